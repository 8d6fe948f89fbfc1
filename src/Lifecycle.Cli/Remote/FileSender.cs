using System.Text.Json;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Cli.Remote;

/// <summary>Sends an event file to a live server in batches, each lifecycle's events in order.</summary>
internal sealed class FileSender(Api api)
{
    private const int EventsPerBatch = 1_000;
    private const int BytesPerBatch = 2 << 20;
    private const int MaxAttempts = 60;
    private const int MaxRefusalsKept = 10;

    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, long> _outcomes = [];
    private readonly List<ProblemBody> _refusals = [];
    private long _duplicates;
    private long _refused;

    public async Task<FileReport> SendAsync(string path, EventFileOptions options)
    {
        var knownEvents = await KnownEventsAsync();
        options = options with { TimeIsOptional = true, KnownEvents = knownEvents };
        using var events = SortedEvents.Read(path, options, bar: null, api.Cancellation);
        foreach (var note in events.Notes)
        {
            Console.Error.WriteLine(note);
        }

        return await ProgressBar.RunAsync("Sending", bar => SendInBatchesAsync(events, bar));
    }

    private async Task<IReadOnlyList<string>> KnownEventsAsync()
    {
        try
        {
            var machine = await api.GetAsync<MachineBody>("");
            return machine.Events ?? [];
        }
        catch (ServerRefusal refusal) when (refusal.Problem.Status == StatusCodes.Status403Forbidden)
        {
            // A key that can only send still sends, with the names as they are.
            return [];
        }
    }

    private async Task<FileReport> SendInBatchesAsync(SortedEvents events, ProgressBar bar)
    {
        long rows = 0;
        List<EventBody> batch = [];
        var batchBytes = 0;
        foreach (var e in events.InOrder())
        {
            if (batch.Count == EventsPerBatch || batchBytes > BytesPerBatch)
            {
                await SendBatchAsync(batch);
                batch = [];
                batchBytes = 0;
                bar.OutOf(events.Count).Report(rows);
            }

            batch.Add(BodyOf(e));
            batchBytes += e.Value.Size;
            rows++;
        }

        await SendBatchAsync(batch);
        return new FileReport(rows, _duplicates, _refused, _outcomes, _refusals);
    }

    private EventBody BodyOf(LifecycleEvent e)
    {
        // A row with no time was given the earliest one, only so that it could be sorted.
        var time = e.Time == DateTimeOffset.MinValue ? null : e.Time;
        var id = e.Id ?? api.NewId();
        return EventBody.Of(e with { Id = id, Time = time });
    }

    /// <summary>Posts a batch, and then what was refused for now, until all of it is settled.</summary>
    private async Task SendBatchAsync(List<EventBody> batch)
    {
        var doubt = new Doubt();
        var attemptsInVain = 0;
        while (batch.Count > 0)
        {
            var answers = await api.PostAsync<JsonElement[]>("/events", batch, doubt);
            var (unsettled, firstProblem) = Settle(batch, answers, doubt);
            if (firstProblem is null)
            {
                return;
            }

            if (unsettled.Count < batch.Count)
            {
                attemptsInVain = 0;
            }
            else
            {
                attemptsInVain++;
            }

            if (attemptsInVain == MaxAttempts)
            {
                // Going on would let this lifecycle's later rows overtake it.
                throw new ServerRefusal(firstProblem);
            }

            batch = unsettled;
            await Task.Delay(RetryPause, api.Cancellation);
        }
    }

    /// <summary>Counts the final answers. Returns the events to send again, and the first problem.</summary>
    private (List<EventBody> Unsettled, ProblemBody? FirstProblem) Settle(
        List<EventBody> batch, JsonElement[] answers, Doubt doubt)
    {
        List<EventBody> unsettled = [];
        ProblemBody? firstProblem = null;
        for (var i = 0; i < batch.Count; i++)
        {
            var problem = ProblemOf(answers[i]);
            if (problem is null)
            {
                CountResult(answers[i]);
            }
            else if (problem.Retryable)
            {
                doubt.Note(problem);
                firstProblem ??= problem;
                unsettled.Add(batch[i]);
            }
            else
            {
                CountRefusal(problem);
            }
        }

        return (unsettled, firstProblem);
    }

    private static ProblemBody? ProblemOf(JsonElement answer)
    {
        if (!answer.TryGetProperty("code", out _))
        {
            return null;
        }

        return answer.Deserialize<ProblemBody>(Wire.Json);
    }

    private void CountResult(JsonElement answer)
    {
        if (answer.Deserialize<ResultBody>(Wire.Json) is { Duplicate: false } result)
        {
            _outcomes[result.Outcome] = _outcomes.GetValueOrDefault(result.Outcome) + 1;
        }
        else
        {
            _duplicates++;
        }
    }

    private void CountRefusal(ProblemBody problem)
    {
        _refused++;
        if (_refused <= MaxRefusalsKept)
        {
            _refusals.Add(problem);
        }
    }
}
