using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Lifecycle.Charts;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Remote;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli;

/// <summary>
/// The <c>lifecycle</c> tool: finds the command, and turns what it expects to go wrong into one message and an
/// exit code.
/// </summary>
internal static class Program
{
    private const string ToolName = "lifecycle";

    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(60);

    public static Command Root() => new(ToolName, "Durable state machines for fleets of devices and sessions.")
    {
        new HelpOption(),
        new VersionOption(),
        new RunCommand(),
        new ExportCommand(),
        new VerifyCommand(),
        new CheckCommand(),
        new DiagramCommand(),
        new TraceCommand(),
        new SchemaCommand(),
        new ServeCommand(),
        new SendCommand(),
        new BroadcastCommand(),
        new ShowCommand(),
        new HistoryCommand(),
        new ListCommand(),
        new CountCommand(),
        new WatchCommand(),
        new WaitCommand(),
        new AttentionCommand(),
        AttentionItemCommand.Retry(),
        AttentionItemCommand.Discard(),
        new ConnectorsCommand(),
        new DeployCommand(),
        new OverrideCommand(),
        new EraseCommand(),
    };

    private static async Task<int> Main(string[] args)
    {
        var words = args.Length == 0 ? ["--help"] : args;
        var parsed = Root().Parse(words, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            return Fail($"{ProblemIn(parsed)} See: {HelpFor(parsed.CommandResult.Command)}");
        }

        try
        {
            return await parsed.InvokeAsync(new()
            {
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = TimeToStop,
            });
        }
        catch (OperationCanceledException)
        {
            return ExitCodes.Interrupted;
        }
        catch (ServerRefusal refusal)
        {
            var exitCode = refusal.IsAboutTheRequest ? ExitCodes.Unusable : ExitCodes.FoundSomethingWrong;
            return Fail($"{Text.Printable(refusal.Message)} ({Text.Printable(refusal.Problem.Code)})", exitCode);
        }
        catch (ChartException error)
        {
            return Fail(error.Message);
        }
        catch (Exception error)
            when (error is InputException or LifecycleException or IOException or UnauthorizedAccessException)
        {
            return Fail(Text.Printable(error.Message));
        }
    }

    private static string ProblemIn(ParseResult parsed)
    {
        if (parsed.UnmatchedTokens is not [var token, ..])
        {
            return Text.Printable(parsed.Errors[0].Message);
        }

        var command = parsed.CommandResult.Command;
        var subcommands = command.Subcommands.Select(subcommand => subcommand.Name);
        var options = command.Options.Select(option => option.Name);
        return $"{Text.Quote(token)} is not expected here.{Text.Suggest(token, subcommands.Concat(options))}";
    }

    private static string HelpFor(Command command)
    {
        if (command.Name == ToolName)
        {
            return $"{ToolName} --help";
        }

        return $"{ToolName} {command.Name} --help";
    }

    private static int Fail(string message, int exitCode = ExitCodes.Unusable)
    {
        Console.Error.WriteLine(message);
        return exitCode;
    }
}
