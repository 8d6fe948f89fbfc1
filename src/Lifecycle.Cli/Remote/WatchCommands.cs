using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>The commands that stay: <c>watch</c> and <c>wait</c>. Both ride out a restart of the server.</summary>
internal static class WatchCommands
{
    private static readonly TimeSpan LongestPoll = TimeSpan.FromSeconds(30);

    public static Command Watch()
    {
        var id = new Argument<string?>("ID") { Description = "One lifecycle, to follow with no gaps. Without it, all of them, live.", Arity = ArgumentArity.ZeroOrOne };
        var after = After();
        var command = new RemoteCommand("watch", "Print journal entries as they are committed; with --json, one value a line.") { id, after };
        return command.Does(async (args, api) =>
        {
            var (subject, version) = (args.GetValue(id), args.GetValue(after)?.ToString(System.Globalization.CultureInfo.InvariantCulture));
            for (; ; await Task.Delay(TimeSpan.FromSeconds(1), api.Cancellation))
            {
                // An event counts once its blank line has come, so one that was cut short is fetched again.
                Dictionary<string, string> fields = [];
                await foreach (var line in api.LinesAsync(HttpMethod.Get, "/watch" + Api.Query(("subject", subject), ("after", version))))
                {
                    if (line.Split(": ", 2) is [var name, var value])
                    {
                        fields[name] = value;
                    }
                    else if (line.Length == 0)
                    {
                        version = fields.GetValueOrDefault("id") ?? version;
                        Print(fields, command, args);
                        fields.Clear();
                    }
                }

                await Console.Error.WriteLineAsync($"The connection ended. Connecting again{(subject is null ? "; entries in between are missed" : "")}.");
            }
        });
    }

    public static Command Wait()
    {
        var (id, data, after) = (Shared.Id(), Shared.Data(), After());
        (string Parameter, Option<string> Option)[] kinds =
        [
            ("state", new("--state") { Description = "Until this state is active." }),
            ("notState", new("--not-state") { Description = "Until this state is not active." }),
            ("entered", new("--entered") { Description = "Until this state is entered, or entered again." }),
            ("event", new("--event") { Description = "Until an event of this type, whose data holds any --data." }),
        ];
        var timeout = new Option<string>("--timeout") { Description = "Give up after this long, such as 30s, with exit code 1." };
        var command = new RemoteCommand("wait", "Wait until a lifecycle is in a state, leaves it, enters it again, or gets an event.") { id, data, after, timeout };
        Array.ForEach(kinds, kind => command.Add(kind.Option));
        return command.Does(async (args, api) =>
        {
            var until = Array.FindAll(kinds, kind => args.GetValue(kind.Option) is not null) is [var (parameter, option)] ? (parameter, (object?)args.GetValue(option))
                : throw new InputException("Say what to wait for with one of --state, --not-state, --entered or --event.");
            var limit = args.GetValue(timeout) is not { } text ? TimeSpan.MaxValue
                : Durations.TryParse(text, out var given) ? given : throw new InputException($"--timeout must be a duration such as {Durations.Examples}, not {Text.Quote(text)}.");
            var (watch, result) = (Stopwatch.StartNew(), default(WaitBody));
            while (result is null || (!result.Matched && watch.Elapsed < limit))
            {
                // The first call returns at once with the version, so that no entry is missed if a later one breaks.
                var poll = result is null ? 0 : (long)Math.Clamp((limit - watch.Elapsed).TotalMilliseconds + 1, 0, LongestPoll.TotalMilliseconds);
                result = await api.GetAsync<WaitBody>($"/lifecycles/{Api.Segment(args.GetRequiredValue(id))}/wait"
                    + Api.Query(until, ("data", Shared.ReadJson(args, data)), ("after", result?.Version ?? args.GetValue(after)), ("timeout", $"{poll}ms")));
            }

            return command.Print(args, result, r => Console.WriteLine(Text.Printable(
                $"{(r.Matched ? "Done" : "The time ran out")} at version {r.Version}{(r.States.Count > 0 ? $", in {string.Join(", ", r.States)}" : "")}.")), isWrong: !result.Matched);
        });
    }

    private static Option<long?> After() => new("--after") { Description = "The version after which entries count. The present one by default." };

    private static void Print(Dictionary<string, string> fields, RemoteCommand command, ParseResult args)
    {
        if (fields.GetValueOrDefault("event") == "gap")
        {
            Console.Error.WriteLine("Some entries were missed here.");
        }
        else if (fields.TryGetValue("data", out var json))
        {
            command.Print(args, JsonSerializer.Deserialize<EntryBody>(json, Wire.Json)!, e => Console.WriteLine(Text.Printable(
                $"{Tables.Time(e.Time)}  {e.Subject}  {e.Version}  {e.Event.Type}: {e.Outcome}, in {string.Join(", ", e.To)}"
                + $"{(e.Commands.Count > 0 ? $", emitting {string.Join(", ", e.Commands)}" : "")}{(e.Reason is null ? "" : $". {e.Reason}")}")));
        }
    }
}
