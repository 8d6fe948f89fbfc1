using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;

namespace Lifecycle.Cli.Remote;

/// <summary>A command that talks to a server about one machine, or about what is under another path.</summary>
internal sealed class RemoteCommand : Command
{
    private readonly Argument<string> _machine = Shared.Machine();
    private readonly string? _root;
    private readonly Option<string> _server = Shared.Server();
    private readonly Option<bool> _json = Shared.Json();

    public RemoteCommand(string name, string description, string? root = null)
        : base(name, description)
    {
        _root = root;
        if (root is null)
        {
            Add(_machine);
        }

        Add(_server);
        Add(_json);
    }

    public Command Does(Func<ParseResult, Api, Task<int>> action)
    {
        SetAction(async (args, cancellationToken) =>
        {
            using var api = new Api(args.GetValue(_server), _root ?? $"machines/{Api.Segment(args.GetRequiredValue(_machine))}", cancellationToken);
            return await action(args, api);
        });
        return this;
    }

    public bool WantsJson(ParseResult args) => args.GetValue(_json);

    /// <summary>Prints an answer as JSON or for people, as was asked, and returns the exit code.</summary>
    public int Print<T>(ParseResult args, T answer, Action<T> forPeople, bool isWrong = false)
        where T : notnull
    {
        if (WantsJson(args))
        {
            JsonOutput.PrintBody(answer);
        }
        else
        {
            forPeople(answer);
        }

        return isWrong ? ExitCodes.FoundSomethingWrong : ExitCodes.Done;
    }
}
