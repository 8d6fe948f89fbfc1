using System.CommandLine;
using Lifecycle.Charts;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Cli.Output;
using Lifecycle.Connectors.Files;
using Lifecycle.Silo;

namespace Lifecycle.Cli.Commands;

/// <summary>
/// <c>lifecycle run</c>: reads and checks a whole event file, then feeds it through an embedded silo.
/// </summary>
internal sealed class RunCommand : Command
{
    // No live silo has a connector of this name, so history that a killed run left undelivered waits for the next run.
    private const string ConnectorName = "run --commands";
    private const int MaxCommandsAtOnce = 1_024;

    private readonly Argument<string> _chart = CommonArguments.Chart();
    private readonly Option<string> _store = CommonArguments.Store();
    private readonly Option<bool> _json = CommonArguments.Json();
    private readonly EventFileFlags _fileFlags = new();

    private readonly Argument<string> _events = new("EVENTS")
    {
        Description = "CSV, JSON Lines or a JSON array, gzipped or not; - for standard input.",
    };

    private readonly Option<string> _until = new("--until")
    {
        Description = "The time to which every lifecycle advances at the end. The file's latest by default.",
    };

    private readonly Option<string> _commands = new("--commands")
    {
        Description = "A file to which commands are added as JSON Lines. Otherwise they are only counted.",
    };

    public RunCommand()
        : base("run", "Feed an event file through a chart, on the file's clock, into a store.")
    {
        Add(_chart);
        Add(_events);
        Add(_store);
        Add(_until);
        Add(_commands);
        Add(_json);
        _fileFlags.AddTo(this);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        var chartPath = args.GetRequiredValue(_chart);
        var eventsPath = args.GetRequiredValue(_events);
        var commandsPath = args.GetValue(_commands);
        var chart = Chart.Load(chartPath);
        var options = _fileFlags.Read(args) with { KnownEvents = chart.Events };
        var until = TimeParser.ParseArgument(_until.Name, args.GetValue(_until), options);
        if (commandsPath is not null)
        {
            RequireOwnFile(commandsPath, chartPath, eventsPath);
        }

        using var events = await ProgressBar.RunAsync(
            "Reading", bar => Task.FromResult(SortedEvents.Read(eventsPath, options, bar, cancellationToken)));
        using var commands = commandsPath is null ? null : new CommandFile(commandsPath);
        await using var silo = await EmbeddedSilo.StartAsync(
            args.GetRequiredValue(_store),
            SiloRole.Import,
            lifecycles => AddMachine(lifecycles, chart, chartPath, commands));

        var fleet = silo.Client.Fleet(chart.Name);
        var summary = await ImportAsync(fleet, events, until ?? events.Latest, cancellationToken);
        var counts = await fleet.CountAsync(cancellationToken);
        var report = new RunReport(chart.Name, summary, counts, events.Notes);
        if (args.GetValue(_json))
        {
            JsonOutput.Print(report.Write);
        }
        else
        {
            report.Print();
        }

        return ExitCodes.Done;
    }

    private static void RequireOwnFile(string commandsPath, string chartPath, string eventsPath)
    {
        if (commandsPath is "" || IsSameFile(chartPath, commandsPath) || IsSameFile(eventsPath, commandsPath))
        {
            throw new InputException("--commands must name a file of its own, not one that is being read.");
        }
    }

    private static bool IsSameFile(string input, string output) =>
        input.Length > 0 && Path.GetFullPath(input) == Path.GetFullPath(output);

    private static void AddMachine(LifecyclesBuilder lifecycles, Chart chart, string path, CommandFile? commands)
    {
        try
        {
            var machine = lifecycles.AddMachine(chart.Name, chart);
            if (commands is not null)
            {
                machine.WithConnector(commands, options =>
                {
                    options.Name = ConnectorName;
                    options.MaxConcurrency = MaxCommandsAtOnce;
                });
            }
        }
        catch (ArgumentException error)
        {
            throw new InputException($"{path}: {error.Message}");
        }
    }

    private static Task<ImportSummary> ImportAsync(
        Fleet fleet, SortedEvents events, DateTimeOffset until, CancellationToken cancellationToken)
    {
        return ProgressBar.RunAsync("Running", bar =>
        {
            bar.OutOf(events.Count);
            return fleet.ImportAsync(events.InOrder().ToAsyncEnumerable(), until, bar, cancellationToken);
        });
    }
}
