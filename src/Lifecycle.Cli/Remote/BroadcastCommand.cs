using System.CommandLine;
using System.Text.Json;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle broadcast</c>.</summary>
internal sealed class BroadcastCommand : RemoteCommand
{
    private readonly Argument<string> _type = new("EVENT") { Description = "The event's type." };
    private readonly Option<string> _data = CommonArguments.Data();
    private readonly Option<string> _state = new("--state") { Description = "Only lifecycles in this state." };

    private readonly Option<string> _id = new("--id")
    {
        Description = "Identifies the broadcast. Run it again under the same id to reach only those that it missed.",
        Required = true,
    };

    private readonly Option<int?> _perSecond = new("--per-second")
    {
        Description = "At most so many lifecycles a second. 1,000 by default.",
    };

    public BroadcastCommand()
        : base("broadcast", "Send one event to every lifecycle of a machine, or to all in a state.")
    {
        Add(_type);
        Add(_data);
        Add(_id);
        Add(_state);
        Add(_perSecond);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var body = new BroadcastBody(
            args.GetRequiredValue(_id),
            args.GetRequiredValue(_type),
            CommonArguments.ReadJson(args, _data),
            args.GetValue(_state),
            args.GetValue(_perSecond));
        var progress = await ProgressBar.RunAsync("Sending", bar => BroadcastAsync(api, body, bar));
        return Print(args, progress, PrintProgress, isWrong: !progress.Done || progress.Refused > 0);
    }

    /// <summary>Returns the last progress that the server told of.</summary>
    private static async Task<ProgressBody> BroadcastAsync(Api api, BroadcastBody body, ProgressBar bar)
    {
        var progress = new ProgressBody(0, 0, 0, 0, Done: false);
        await foreach (var line in api.LinesAsync(HttpMethod.Post, "/broadcast", body))
        {
            if (Api.IsWholeJsonLine(line))
            {
                progress = JsonSerializer.Deserialize<ProgressBody>(line, Wire.Json)!;
            }

            bar.OutOf(progress.Total).Report(progress.Sent + progress.Skipped + progress.Refused);
        }

        return progress;
    }

    private static void PrintProgress(ProgressBody progress)
    {
        var text = $"Sent to {Tables.Count(progress.Sent, "lifecycle")}; "
            + $"{Tables.Number(progress.Skipped)} had it already or had left the state; "
            + $"{Tables.Number(progress.Refused)} refused it.";
        if (progress.Reason is not null)
        {
            text += $" {Text.Printable(progress.Reason)}";
        }

        if (progress is not { Done: true, Refused: 0 })
        {
            text += " Run it again with the same --id to reach the rest.";
        }

        Console.WriteLine(text);
    }
}
