using System.CommandLine;
using Lifecycle.Charts;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Remote;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli;

/// <summary>The <c>lifecycle</c> tool: finds the command, and turns what it expects to go wrong into one message and an exit code.</summary>
internal static class Program
{
    public static Command Root() => new("lifecycle", "Durable state machines for fleets of devices and sessions.")
    {
        new System.CommandLine.Help.HelpOption(),
        new VersionOption(),
        RunCommand.Create(),
        ExportCommand.Create(),
        VerifyCommand.Create(),
        CheckCommand.Create(),
        DiagramCommand.Create(),
        TraceCommand.Create(),
        SchemaCommand.Create(),
        ServeCommand.Create(),
        SendCommand.Create(),
        BroadcastCommand.Create(),
        LifecycleCommands.Show(),
        LifecycleCommands.History(),
        FleetCommands.List(),
        FleetCommands.Count(),
        WatchCommands.Watch(),
        WatchCommands.Wait(),
        AttentionCommands.List(),
        AttentionCommands.Retry(),
        AttentionCommands.Discard(),
        ConnectorCommands.Create(),
        DeployCommand.Create(),
        ChangeCommands.Override(),
        ChangeCommands.Erase(),
    };

    private static async Task<int> Main(string[] args)
    {
        var parsed = Root().Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            var command = parsed.CommandResult.Command;
            var hint = parsed.UnmatchedTokens is [var token, ..] ? Text.Suggest(token, command.Subcommands.Select(c => c.Name).Concat(command.Options.Select(o => o.Name))) : "";
            var problem = parsed.UnmatchedTokens.Count > 0 ? $"{Text.Quote(parsed.UnmatchedTokens[0])} is not expected here." : Text.Printable(parsed.Errors[0].Message);
            return Fail($"{problem}{hint} See: lifecycle {(command.Name == "lifecycle" ? "" : $"{command.Name} ")}--help");
        }

        try
        {
            return await parsed.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = TimeSpan.FromSeconds(60) });
        }
        catch (OperationCanceledException)
        {
            return ExitCodes.Interrupted;
        }
        catch (ServerRefusal refusal)
        {
            Fail($"{Text.Printable(refusal.Message)} ({Text.Printable(refusal.Problem.Code)})");
            return refusal.IsAboutTheRequest ? ExitCodes.Unusable : ExitCodes.FoundSomethingWrong;
        }
        catch (Exception error) when (error is InputException or ChartException or LifecycleException or IOException or UnauthorizedAccessException)
        {
            return Fail(error is ChartException ? error.Message : Text.Printable(error.Message));
        }
    }

    private static int Fail(string message)
    {
        Console.Error.WriteLine(message);
        return ExitCodes.Unusable;
    }
}

internal static class ExitCodes
{
    public const int Done = 0;
    public const int FoundSomethingWrong = 1;
    public const int Unusable = 2;
    public const int Interrupted = 130;
}

/// <summary>An argument or a file that the tool cannot use. The message names the place and says what to do.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    public InputException(string file, long line, string message)
        : this($"{file}:{line}: {message}")
    {
    }
}
