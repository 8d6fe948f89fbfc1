using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle override</c>.</summary>
internal sealed class OverrideCommand : RemoteCommand
{
    private readonly Argument<string> _id = CommonArguments.Id();

    private readonly Argument<string[]> _states = new("STATE")
    {
        Description = "The states to be in, or the name of a C# mode.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _reason = new("--reason")
    {
        Description = "Why, for the journal.",
        Required = true,
    };

    private readonly Option<string> _context = new("--context")
    {
        Description = "A chart's context, or the data of a C# mode, as JSON.",
    };

    private readonly Option<string> _since = new("--since")
    {
        Description = "Since when it has been there. Now by default.",
    };

    public OverrideCommand()
        : base("override", "Put a lifecycle into a mode without asking its machine. It need not exist yet.")
    {
        Add(_id);
        Add(_states);
        Add(_reason);
        Add(_context);
        Add(_since);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var subject = args.GetRequiredValue(_id);
        var states = args.GetRequiredValue(_states);
        var reason = args.GetRequiredValue(_reason);
        var context = CommonArguments.ReadJson(args, _context);
        var since = TimeParser.ParseArgument(_since.Name, args.GetValue(_since));
        var body = new OverrideBody(subject, states, reason, context, since?.UtcDateTime, api.NewId());

        var result = await api.PostAsync<ResultBody>("/overrides", body);
        return PrintResult(args, result);
    }
}
