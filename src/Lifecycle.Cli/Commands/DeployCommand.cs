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
internal sealed class DeployCommand : Command
{
    private const string WholeFleet = "all";

    private readonly Argument<string> _chart = CommonArguments.Chart();
    private readonly Option<string> _server = CommonArguments.Server();
    private readonly Option<bool> _json = CommonArguments.Json();

    private readonly Option<bool> _dryRun = new("--dry-run")
    {
        Description = "Change nothing. Say whom it would strand, and replay journals through it.",
    };

    private readonly Option<string[]> _migrate = new("--migrate")
    {
        Description = "OLD=NEW: the new state for an old one, beside the chart's own \"migrate\". It may be repeated.",
    };

    private readonly Option<string> _sample = new("--sample")
    {
        Description = "How many lifecycles a dry run replays: 1000 by default, or all.",
    };

    private readonly Option<string> _until = new("--until")
    {
        Description = "The time up to which a dry run fires deadlines. That of the latest entry by default.",
    };

    private readonly Option<string> _store = new("--store")
    {
        Description = $"Go straight to a store, and not to a server: {Stores.Forms}.",
    };

    public DeployCommand()
        : base(
            "deploy", "Make a chart its machine's next version, or try it. Exit code 1 if it would strand lifecycles.")
    {
        Add(_chart);
        Add(_dryRun);
        Add(_migrate);
        Add(_sample);
        Add(_until);
        Add(_store);
        Add(_server);
        Add(_json);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        var chart = Chart.Load(args.GetRequiredValue(_chart));
        var isDryRun = args.GetValue(_dryRun);
        var options = ReadOptions(args);
        var report = await ProgressBar.RunAsync("Checking", bar =>
        {
            var request = new Request(chart, isDryRun, options, new Progress(bar));
            return DeployAsync(args.GetValue(_store), args.GetValue(_server), request, cancellationToken);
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

    private DeployOptions ReadOptions(ParseResult args)
    {
        var options = new DeployOptions
        {
            Migrate = ParseMappings(args.GetValue(_migrate) ?? []),
            Until = TimeParser.ParseArgument(_until.Name, args.GetValue(_until)),
        };
        if (args.GetValue(_sample) is { } sample)
        {
            return options with { Sample = ParseSample(sample) };
        }

        return options;
    }

    private static Dictionary<string, string> ParseMappings(string[] mappings)
    {
        Dictionary<string, string> newStates = [];
        foreach (var mapping in mappings)
        {
            if (mapping.Split('=', 2) is not [{ Length: > 0 } oldState, { Length: > 0 } newState])
            {
                throw new InputException($"--migrate is OLD=NEW, not {Text.Quote(mapping)}.");
            }

            newStates[oldState] = newState;
        }

        return newStates;
    }

    /// <summary>How many lifecycles to replay, or null for all of them.</summary>
    private static int? ParseSample(string text)
    {
        if (text == WholeFleet)
        {
            return null;
        }

        if (!int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var size))
        {
            throw new InputException($"--sample is a number or all, not {Text.Quote(text)}.");
        }

        return size;
    }

    private static Task<DeployBody> DeployAsync(
        string? store, string? server, Request request, CancellationToken cancellationToken)
    {
        if (store is null)
        {
            return AskServerAsync(server, request, cancellationToken);
        }

        if (server is not null)
        {
            throw new InputException("Give --store or --server, not both.");
        }

        return UseStoreAsync(store, request, cancellationToken);
    }

    private static async Task<DeployBody> UseStoreAsync(
        string store, Request request, CancellationToken cancellationToken)
    {
        var chart = request.Chart;
        var options = request.Options with { Progress = request.Progress };
        var role = request.IsDryRun ? SiloRole.Read : SiloRole.Import;
        await using var silo = await EmbeddedSilo.StartAsync(store, role);
        var fleet = silo.Client.Fleet(chart.Name);
        if (request.IsDryRun)
        {
            return DeployBody.Of(chart.Name, await fleet.DryRunAsync(chart, options, null, cancellationToken));
        }

        return DeployBody.Of(chart.Name, await fleet.DeployAsync(chart, options, cancellationToken));
    }

    /// <summary>The server answers with lines of progress, and then one with the report or a problem.</summary>
    private static async Task<DeployBody> AskServerAsync(
        string? server, Request request, CancellationToken cancellationToken)
    {
        using var api = new Api(server, ApiPaths.Machine(request.Chart.Name), cancellationToken);
        var source = ((IChart)request.Chart).Source!;
        var query = QueryFor(request, source.Format);
        await foreach (var text in api.LinesAsync(HttpMethod.Put, query, Encoding.UTF8.GetBytes(source.Text)))
        {
            if (!Api.IsWholeJsonLine(text))
            {
                throw BrokenOff();
            }

            var line = JsonSerializer.Deserialize<DeployLineBody>(text, Wire.Json)!;
            if (line.Progress is not { } progress)
            {
                return ReportIn(line);
            }

            request.Progress.Report(new()
            {
                IsReplaying = progress.Replaying,
                Done = progress.Done,
                Total = progress.Total,
            });
        }

        throw BrokenOff();
    }

    private static string QueryFor(Request request, string format) => ApiPaths.Query(
        ("dryRun", request.IsDryRun ? "true" : "false"),
        ("format", format),
        ("migrate", JsonSerializer.Serialize(request.Options.Migrate)),
        ("sample", (object?)request.Options.Sample ?? WholeFleet),
        ("until", request.Options.Until?.ToString("O", CultureInfo.InvariantCulture)));

    private static DeployBody ReportIn(DeployLineBody lastLine)
    {
        if (lastLine.Report is { } report)
        {
            return report;
        }

        if (lastLine.Problem is { } problem)
        {
            throw new ServerRefusal(problem);
        }

        throw BrokenOff();
    }

    private static ServerRefusal BrokenOff()
    {
        var refusal = new Refusal(
            RefusalCodes.Unavailable,
            "The server's answer broke off. Run it again: deploying the same chart twice has one effect.");
        return new ServerRefusal(Problems.Of(refusal));
    }

    private sealed record Request(Chart Chart, bool IsDryRun, DeployOptions Options, Progress Progress);

    private sealed class Progress(ProgressBar bar) : IProgress<DeployProgress>
    {
        public void Report(DeployProgress value)
        {
            var title = value.IsReplaying ? "Replaying" : "Checking";
            bar.Titled(title).OutOf(value.Total).Report(value.Done);
        }
    }
}
