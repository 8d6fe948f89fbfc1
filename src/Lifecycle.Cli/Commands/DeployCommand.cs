using System.CommandLine;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Cli.Output;
using Lifecycle.Cli.Remote;
using Lifecycle.Core.Values;
using Lifecycle.Silo;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle deploy</c>, to a server or straight to a store.</summary>
internal sealed class DeployCommand
{
    private readonly Argument<string> _chart = Shared.Chart();
    private readonly Option<bool> _dryRun = new("--dry-run") { Description = "Change nothing. Say whom it would strand, and replay journals through it." };
    private readonly Option<string[]> _migrate = new("--migrate") { Description = "OLD=NEW: the new state for an old one, beside the chart's own \"migrate\". It may be repeated." };
    private readonly Option<string> _sample = new("--sample") { Description = "How many lifecycles a dry run replays: 1000 by default, or all." };
    private readonly Option<string> _until = new("--until") { Description = "The time up to which a dry run fires deadlines. That of the latest entry by default." };
    private readonly Option<string> _store = new("--store") { Description = $"Go straight to a store, and not to a server: {Stores.Forms}." };
    private readonly Option<string> _server = Shared.Server();
    private readonly Option<bool> _json = Shared.Json();

    public static Command Create()
    {
        var deploy = new DeployCommand();
        var command = new Command("deploy", "Make a chart its machine's next version, or try it. Exit code 1 if it would strand lifecycles.")
        {
            deploy._chart, deploy._dryRun, deploy._migrate, deploy._sample, deploy._until, deploy._store, deploy._server, deploy._json,
        };
        command.SetAction(deploy.RunAsync);
        return command;
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        var (chart, isDryRun, options) = (Chart.Load(args.GetRequiredValue(_chart)), args.GetValue(_dryRun), ReadOptions(args));
        var report = await ProgressBar.RunAsync("Checking", bar => (args.GetValue(_store), args.GetValue(_server)) switch
        {
            (null, var server) => AskServerAsync(server, chart, isDryRun, options, new(bar), cancellationToken),
            (var store, null) => UseStoreAsync(store, chart, isDryRun, options with { Progress = new Progress(bar) }, cancellationToken),
            _ => throw new InputException("Give --store or --server, not both."),
        });
        if (args.GetValue(_json))
        {
            JsonOutput.PrintBody(report);
        }
        else
        {
            DeployPrinter.Print(report, isDryRun);
        }

        return report.Stranded > 0 ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
    }

    private static async Task<DeployBody> UseStoreAsync(string store, Chart chart, bool isDryRun, DeployOptions options, CancellationToken cancellationToken)
    {
        await using var silo = await EmbeddedSilo.StartAsync(store, isDryRun ? SiloRole.Read : SiloRole.Import);
        var fleet = silo.Client.Fleet(chart.Name);
        return DeployBody.Of(chart.Name, await (isDryRun ? fleet.DryRunAsync(chart, options, null, cancellationToken) : fleet.DeployAsync(chart, options, cancellationToken)));
    }

    private static async Task<DeployBody> AskServerAsync(string? server, Chart chart, bool isDryRun, DeployOptions options, Progress progress, CancellationToken cancellationToken)
    {
        using var api = new Api(server, $"machines/{Api.Segment(chart.Name)}", cancellationToken);
        var source = ((IChart)chart).Source!;
        var query = Api.Query(
            ("dryRun", isDryRun ? "true" : "false"), ("format", source.Format), ("migrate", JsonSerializer.Serialize(options.Migrate)),
            ("sample", (object?)options.Sample ?? "all"), ("until", options.Until?.ToString("O", CultureInfo.InvariantCulture)));
        await foreach (var text in api.LinesAsync(HttpMethod.Put, query, Encoding.UTF8.GetBytes(source.Text)))
        {
            var line = text.EndsWith('}') ? JsonSerializer.Deserialize<DeployLineBody>(text, Wire.Json)! : new();
            if (line.Progress is not { } now)
            {
                return line.Report ?? throw (line.Problem is null ? Broken() : new ServerRefusal(line.Problem));
            }

            progress.Report(new() { IsReplaying = now.Replaying, Done = now.Done, Total = now.Total });
        }

        throw Broken();

        static ServerRefusal Broken() => new(Problems.Of(new(RefusalCodes.Unavailable, "The server's answer broke off. Run it again: deploying the same chart twice has one effect.")));
    }

    private DeployOptions ReadOptions(ParseResult args)
    {
        Dictionary<string, string> migrate = [];
        foreach (var mapping in args.GetValue(_migrate) ?? [])
        {
            migrate[mapping.Split('=')[0]] = mapping.Split('=', 2) is [not "", not "" and var target] ? target : throw new InputException($"--migrate is OLD=NEW, not {Text.Quote(mapping)}.");
        }

        var options = new DeployOptions { Migrate = migrate, Until = args.GetValue(_until) is { } time ? new TimeParser(new()).ParseArgument(_until.Name, time) : null };
        return args.GetValue(_sample) switch
        {
            null => options,
            "all" => options with { Sample = null },
            var text => options with { Sample = int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var size) ? size : throw new InputException($"--sample is a number or all, not {Text.Quote(text)}.") },
        };
    }

    private sealed class Progress(ProgressBar bar) : IProgress<DeployProgress>
    {
        public void Report(DeployProgress value) => bar.Titled(value.IsReplaying ? "Replaying" : "Checking").OutOf(value.Total).Report(value.Done);
    }
}
