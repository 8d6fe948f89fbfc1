using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle list</c>.</summary>
internal sealed class ListCommand : RemoteCommand
{
    private const long DefaultLimit = 1_000;

    private readonly Option<string> _state = new("--state")
    {
        Description = "Only lifecycles in this state: a leaf, a parent or a region.",
    };

    private readonly Option<string> _longerThan = new("--longer-than")
    {
        Description = "Only those there for at least this long, such as 1h.",
    };

    private readonly Option<string> _after = new("--after") { Description = "Go on from where an earlier list ended." };

    private readonly Option<long> _limit = new("--limit")
    {
        Description = "At most so many lifecycles.",
        DefaultValueFactory = _ => DefaultLimit,
    };

    public ListCommand()
        : base("list", "List lifecycles; with a state, those longest there first.")
    {
        Add(_state);
        Add(_longerThan);
        Add(_after);
        Add(_limit);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var list = await api.ListAsync<SummaryBody>(
            "/lifecycles",
            args.GetValue(_after),
            args.GetValue(_limit),
            ("state", args.GetValue(_state)),
            ("longerThan", args.GetValue(_longerThan)));
        return Print(args, list, PrintList);
    }

    private static void PrintList(PageBody<SummaryBody> page)
    {
        Tables.Print(["Lifecycle", "States", "Since", "For"], page.Items.Select(RowOf));
        PrintEndOfList(page);
    }

    private static object[] RowOf(SummaryBody item) =>
        [item.Subject, string.Join(", ", item.States), Tables.Time(item.Since), Tables.Ago(item.Since)];
}
