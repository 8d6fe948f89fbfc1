using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle retry</c> and <c>lifecycle discard</c>. Each one's name is its route's verb.</summary>
internal sealed class AttentionItemCommand : RemoteCommand
{
    private readonly Argument<string> _id = CommonArguments.Id();

    private readonly Argument<string> _item = new("ITEM")
    {
        Description = "A command's id, or a failed entry's version, as lifecycle attention shows them.",
    };

    private readonly Option<string> _connector = new("--connector")
    {
        Description = "Whose command, if several connectors have it.",
    };

    private AttentionItemCommand(string verb, string description)
        : base(verb, description)
    {
        Add(_id);
        Add(_item);
        Add(_connector);
    }

    public static AttentionItemCommand Retry() =>
        new("retry", "Send a parked command again, or feed a failed event or deadline to the machine again.");

    public static AttentionItemCommand Discard() =>
        new("discard", "Drop a pending command, or take a failed event or deadline off the list.");

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var item = args.GetRequiredValue(_item);
        var isVersion = item.All(char.IsAsciiDigit);
        var collection = isVersion ? "journal" : "commands";
        var act = $"/{collection}/{ApiPaths.Segment(item)}/{Name}";
        var path = ApiPaths.LifecycleRoute(args.GetRequiredValue(_id), act);
        var route = ApiPaths.WithQuery(path, ("connector", args.GetValue(_connector)));

        var result = await api.PostAsync<ResultBody>(route, body: null);
        return PrintResult(args, result);
    }
}
