using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>A command that talks to a server about one machine, or about what is under another path.</summary>
internal abstract class RemoteCommand : Command
{
    private readonly Argument<string> _machine = CommonArguments.Machine();
    private readonly Option<string> _server = CommonArguments.Server();
    private readonly Option<bool> _json = CommonArguments.Json();
    private readonly string? _root;

    /// <param name="name">The command's name.</param>
    /// <param name="description">Its help.</param>
    /// <param name="root">The path of its routes. Without one, its first argument names a machine.</param>
    protected RemoteCommand(string name, string description, string? root = null)
        : base(name, description)
    {
        _root = root;
        if (root is null)
        {
            Add(_machine);
        }

        Add(_server);
        Add(_json);
        SetAction(ConnectAndRunAsync);
    }

    /// <summary>Does the command's work, and returns the exit code.</summary>
    protected abstract Task<int> RunAsync(ParseResult args, Api api);

    /// <summary>Prints an answer as JSON or for people, as was asked, and returns the exit code.</summary>
    protected int Print<T>(ParseResult args, T answer, Action<T> forPeople, bool isWrong = false)
        where T : notnull
    {
        if (args.GetValue(_json))
        {
            JsonOutput.PrintBody(answer);
        }
        else
        {
            forPeople(answer);
        }

        return isWrong ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
    }

    /// <summary>Prints what became of an event or of an operator's act, and returns the exit code.</summary>
    protected int PrintResult(ParseResult args, ResultBody result)
    {
        var hasFailed = result.Outcome == JournalJson.Word(Outcome.Failed);
        return Print(args, result, PrintResultForPeople, isWrong: hasFailed);
    }

    /// <summary>Ends a list: says how to get more of it, or that it is empty.</summary>
    protected static void PrintEndOfList<T>(PageBody<T> page)
    {
        if (page.Next is not null)
        {
            Console.Write($"There are more. Go on with --after {Text.Printable(page.Next)}\n");
        }
        else if (page.Items.Count == 0)
        {
            Console.Write("There are none.\n");
        }
    }

    /// <summary>Says where a decision left a lifecycle, and which commands it gave, if any.</summary>
    protected static string DescribeEffect(IReadOnlyList<string> states, IReadOnlyList<string> commands)
    {
        var text = $"in {string.Join(", ", states)}";
        if (commands.Count > 0)
        {
            text += $", emitting {string.Join(", ", commands)}";
        }

        return text;
    }

    private static void PrintResultForPeople(ResultBody result)
    {
        var remark = result.Duplicate ? " (a duplicate)" : "";
        var effect = DescribeEffect(result.States, result.Commands);
        var text = $"{result.Subject}: {result.Outcome}{remark} at version {result.Version}, {effect}.";
        if (result.Reason is not null)
        {
            text += $" {result.Reason}";
        }

        Console.WriteLine(Text.Printable(text));
    }

    private async Task<int> ConnectAndRunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        var root = _root ?? ApiPaths.Machine(args.GetRequiredValue(_machine));
        using var api = new Api(args.GetValue(_server), root, cancellationToken);
        return await RunAsync(args, api);
    }
}
