using System.CommandLine;
using System.Text.Json;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle watch</c>. It rides out a restart of the server.</summary>
internal sealed class WatchCommand : RemoteCommand
{
    private static readonly TimeSpan ReconnectPause = TimeSpan.FromSeconds(1);

    private readonly Option<string> _after = CommonArguments.AfterPosition();

    private readonly Argument<string?> _id = new("ID")
    {
        Description = "One lifecycle, to follow entry by entry. Without it, all of them, live.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public WatchCommand()
        : base("watch", "Print journal entries as they are committed; with --json, one value a line.")
    {
        Add(_id);
        Add(_after);
    }

    public static string DescribeGap(string? reason) => reason switch
    {
        "erased" => "There is a gap: the lifecycle was erased, so its versions begin again.",
        "retention" => "There is a gap: retention has dropped entries.",
        _ => "Some entries were missed here.",
    };

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var subject = args.GetValue(_id);
        var after = args.GetValue(_after);
        var warning = subject is null ? "; entries in between are missed" : "";
        while (true)
        {
            after = await FollowAsync(args, api, subject, after);
            await Console.Error.WriteLineAsync($"The connection ended. Connecting again{warning}.");
            await Task.Delay(ReconnectPause, api.Cancellation);
        }
    }

    /// <summary>Prints server-sent events until the connection ends. Returns the position to go on after.</summary>
    private async Task<string?> FollowAsync(ParseResult args, Api api, string? subject, string? after)
    {
        var path = "/watch" + ApiPaths.Query(("subject", subject), ("after", after));
        var lastPosition = after;
        Dictionary<string, string> fields = [];
        await foreach (var line in api.LinesAsync(HttpMethod.Get, path))
        {
            if (line.Split(": ", 2) is [var name, var value])
            {
                fields[name] = value;
            }
            else if (line.Length == 0)
            {
                // An event counts once its blank line has come, so one that was cut short is fetched again.
                if (fields.TryGetValue("id", out var position))
                {
                    lastPosition = position;
                }

                PrintServerEvent(args, fields);
                fields.Clear();
            }
        }

        return lastPosition;
    }

    private void PrintServerEvent(ParseResult args, Dictionary<string, string> fields)
    {
        if (!fields.TryGetValue("data", out var json))
        {
            return;
        }

        if (fields.GetValueOrDefault("event") == "gap")
        {
            var gap = JsonSerializer.Deserialize<GapBody>(json, Wire.Json)!;
            Console.Error.WriteLine(DescribeGap(gap.Reason));
            return;
        }

        // With its position, a script can give --after the place at which an earlier run ended.
        var entry = JsonSerializer.Deserialize<EntryBody>(json, Wire.Json)!;
        var printed = JsonSerializer.SerializeToNode(entry, Wire.Json)!;
        if (fields.TryGetValue("id", out var position))
        {
            printed["position"] = position;
        }

        Print(args, printed, _ => PrintEntry(entry));
    }

    private static void PrintEntry(EntryBody entry)
    {
        var text = $"{Tables.Time(entry.Time)}  {entry.Subject}  {entry.Version}  "
            + $"{entry.Event.Type}: {entry.Outcome}, {DescribeEffect(entry.To, entry.Commands)}";
        if (entry.Reason is not null)
        {
            text += $". {entry.Reason}";
        }

        Console.WriteLine(Text.Printable(text));
    }
}
