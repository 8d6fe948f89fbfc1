using System.CommandLine;
using Lifecycle.Charts;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Cli.Output;
using Lifecycle.Connectors.Files;
using Lifecycle.Silo;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle run</c>: reads and checks a whole event file, then feeds it through an embedded silo.</summary>
internal sealed class RunCommand
{
    private readonly Argument<string> _chart = Shared.Chart();
    private readonly Argument<string> _events = new("EVENTS") { Description = "CSV, JSON Lines or a JSON array, gzipped or not; - for standard input." };
    private readonly Option<string> _store = Shared.Store();
    private readonly Option<string> _until = new("--until") { Description = "The time to which every lifecycle advances at the end. The file's latest by default." };
    private readonly Option<string> _commands = new("--commands") { Description = "A file to which commands are added as JSON Lines. Otherwise they are only counted." };
    private readonly Option<bool> _json = Shared.Json();
    private readonly EventFileFlags _flags = new();

    public static Command Create()
    {
        var run = new RunCommand();
        var command = new Command("run", "Feed an event file through a chart, on the file's clock, into a store.")
        {
            run._chart, run._events, run._store, run._until, run._commands, run._json,
        };
        run._flags.AddTo(command);
        command.SetAction(run.RunAsync);
        return command;
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        var (chartPath, eventsPath, commandsPath) = (args.GetRequiredValue(_chart), args.GetRequiredValue(_events), args.GetValue(_commands));
        var chart = Chart.Load(chartPath);
        var options = _flags.Read(args) with { KnownEvents = chart.Events };
        var until = args.GetValue(_until) is { } text ? new TimeParser(options).ParseArgument(_until.Name, text) : default(DateTimeOffset?);
        if (commandsPath is "" || (commandsPath is not null && new[] { chartPath, eventsPath }.Any(input => input.Length > 0 && Path.GetFullPath(input) == Path.GetFullPath(commandsPath))))
        {
            throw new InputException("--commands must name a file of its own, not one that is being read.");
        }

        using var events = await ProgressBar.RunAsync("Reading", (bar) => Task.FromResult(SortedEvents.Read(eventsPath, options, bar, cancellationToken)));
        using var commands = commandsPath is null ? null : new CommandFile(commandsPath);
        await using var silo = await EmbeddedSilo.StartAsync(args.GetRequiredValue(_store), SiloRole.Import, lifecycles => Add(lifecycles, chart, chartPath, commands));
        var fleet = silo.Client.Fleet(chart.Name);
        var summary = await ProgressBar.RunAsync("Running", bar =>
            fleet.ImportAsync(events.InOrder().ToAsyncEnumerable(), until ?? events.Latest, bar.OutOf(events.Count), cancellationToken));
        var report = new RunReport(chart.Name, summary, await fleet.CountAsync(cancellationToken), events.Notes);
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

    private static void Add(LifecyclesBuilder lifecycles, Chart chart, string path, CommandFile? commands)
    {
        try
        {
            var machine = lifecycles.AddMachine(chart.Name, chart);

            // No live silo has a connector of this name, so history that a killed run left undelivered waits for the next run.
            _ = commands is null ? machine : machine.WithConnector(commands, options => (options.Name, options.MaxConcurrency) = ("run --commands", 1_024));
        }
        catch (ArgumentException error)
        {
            throw new InputException($"{path}: {error.Message}");
        }
    }
}
