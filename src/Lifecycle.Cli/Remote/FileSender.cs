using System.Text.Json;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Cli.Output;
using Lifecycle.Steps.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>What came of sending a file. It keeps the first few refusals.</summary>
internal sealed record FileReport(long Rows, long Duplicates, long Refused, IReadOnlyDictionary<string, long> Outcomes, IReadOnlyList<ProblemBody> Refusals);

/// <summary>Sends an event file to a live server in batches, each lifecycle's events in order.</summary>
internal sealed class FileSender(Api api)
{
    private const int EventsPerBatch = 1_000;
    private const int BytesPerBatch = 2 << 20;
    private const int MaxAttempts = 60;

    private readonly Dictionary<string, long> _outcomes = [];
    private readonly List<ProblemBody> _refusals = [];
    private long _duplicates;
    private long _refused;

    public static void Print(FileReport report)
    {
        Console.WriteLine($"Sent {Tables.Count(report.Rows, "event")}.");
        Tables.Print(["Outcome", "Events"], report.Outcomes.Append(new("duplicate", report.Duplicates)).Append(new("refused", report.Refused)).Where(o => o.Value > 0).Select(o => new object[] { o.Key, o.Value }));
        Tables.Print(["Refused", "Code", "Why"], report.Refusals.Select(problem => new object[] { problem.Subject ?? "", problem.Code, problem.Detail }));
    }

    public async Task<FileReport> SendAsync(string path, EventFileOptions options)
    {
        using var events = SortedEvents.Read(path, options with { TimeIsOptional = true, KnownEvents = await KnownEventsAsync() }, null, api.Cancellation);
        events.Notes.ToList().ForEach(Console.Error.WriteLine);
        return await ProgressBar.RunAsync("Sending", async bar =>
        {
            var (rows, bytes) = (0L, 0);
            List<EventBody> batch = [];
            foreach (var e in events.InOrder())
            {
                if (batch.Count == EventsPerBatch || bytes > BytesPerBatch)
                {
                    await SendAsync(batch);
                    (batch, bytes) = ([], 0);
                    bar.OutOf(events.Count).Report(rows);
                }

                var time = e.Time == DateTimeOffset.MinValue ? null : e.Time;
                batch.Add(EventBody.Of(e with { Id = e.Id ?? api.NewId(), Time = time }));
                (rows, bytes) = (rows + 1, bytes + e.Value.Size);
            }

            await SendAsync(batch);
            return new FileReport(rows, _duplicates, _refused, _outcomes, _refusals);
        });
    }

    private async Task<IReadOnlyList<string>> KnownEventsAsync()
    {
        try
        {
            return (await api.GetAsync<MachineBody>("")).Events ?? [];
        }
        catch (ServerRefusal refusal) when (refusal.Problem.Status == 403)
        {
            // A key that can only send still sends, with the names as they are.
            return [];
        }
    }

    /// <summary>Posts a batch, and then what was refused for now, until all of it is settled.</summary>
    private async Task SendAsync(List<EventBody> batch)
    {
        var doubt = new Doubt();
        var attemptsInVain = 0;
        while (batch.Count > 0)
        {
            var answers = await api.PostAsync<JsonElement[]>("/events", batch, doubt);
            List<EventBody> again = [];
            ProblemBody? holdUp = null;
            for (var i = 0; i < batch.Count; i++)
            {
                if (ProblemOf(answers[i]) is { Retryable: true } problem)
                {
                    doubt.Note(problem);
                    holdUp ??= problem;
                    again.Add(batch[i]);
                }
                else
                {
                    Count(answers[i]);
                }
            }

            if (holdUp is null)
            {
                return;
            }

            attemptsInVain = again.Count < batch.Count ? 0 : attemptsInVain + 1;
            if (attemptsInVain == MaxAttempts)
            {
                // Going on would let this lifecycle's later rows overtake it.
                throw new ServerRefusal(holdUp);
            }

            batch = again;
            await Task.Delay(TimeSpan.FromSeconds(1), api.Cancellation);
        }
    }

    private static ProblemBody? ProblemOf(JsonElement answer) =>
        answer.TryGetProperty("code", out _) ? answer.Deserialize<ProblemBody>(Wire.Json) : null;

    private void Count(JsonElement answer)
    {
        if (ProblemOf(answer) is { } problem)
        {
            _refusals.AddRange(++_refused <= 10 ? [problem] : []);
        }
        else if (answer.Deserialize<ResultBody>(Wire.Json) is { Duplicate: false } result)
        {
            _outcomes[result.Outcome] = _outcomes.GetValueOrDefault(result.Outcome) + 1;
        }
        else
        {
            _duplicates++;
        }
    }
}
