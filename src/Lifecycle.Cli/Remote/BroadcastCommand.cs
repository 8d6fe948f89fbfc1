using System.CommandLine;
using System.Text.Json;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle broadcast</c>.</summary>
internal static class BroadcastCommand
{
    public static Command Create()
    {
        var (type, data) = (new Argument<string>("EVENT") { Description = "The event's type." }, Shared.Data());
        var id = new Option<string>("--id") { Description = "Identifies the broadcast. Run it again under the same id to reach only those that it missed.", Required = true };
        var state = new Option<string>("--state") { Description = "Only lifecycles in this state." };
        var rate = new Option<int?>("--per-second") { Description = "At most so many lifecycles a second. 1,000 by default." };
        var command = new RemoteCommand("broadcast", "Send one event to every lifecycle of a machine, or to all in a state.") { type, data, id, state, rate };
        return command.Does(async (args, api) =>
        {
            var body = new BroadcastBody(args.GetRequiredValue(id), args.GetRequiredValue(type), Shared.ReadJson(args, data), args.GetValue(state), args.GetValue(rate));
            var last = await ProgressBar.RunAsync("Sending", async bar =>
            {
                var progress = new ProgressBody(0, 0, 0, 0, Done: false);
                await foreach (var line in api.LinesAsync(HttpMethod.Post, "/broadcast", body))
                {
                    progress = line.EndsWith('}') ? JsonSerializer.Deserialize<ProgressBody>(line, Wire.Json)! : progress;
                    bar.OutOf(progress.Total).Report(progress.Sent + progress.Skipped + progress.Refused);
                }

                return progress;
            });
            return command.Print(args, last, Print, isWrong: !last.Done || last.Refused > 0);
        });
    }

    private static void Print(ProgressBody progress) => Console.WriteLine(
        $"Sent to {Tables.Count(progress.Sent, "lifecycle")}; {Tables.Number(progress.Skipped)} had it already or had left the state; {Tables.Number(progress.Refused)} refused it."
        + (progress.Reason is null ? "" : $" {Text.Printable(progress.Reason)}")
        + (progress is { Done: true, Refused: 0 } ? "" : " Run it again with the same --id to reach the rest."));
}
