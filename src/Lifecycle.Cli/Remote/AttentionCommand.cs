using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle attention</c>.</summary>
internal sealed class AttentionCommand : RemoteCommand
{
    private const long DefaultLimit = 100;

    private readonly Option<long> _limit = new("--limit")
    {
        Description = "About so many items of each kind.",
        DefaultValueFactory = _ => DefaultLimit,
    };

    public AttentionCommand()
        : base(
            "attention",
            "List what waits for an operator, such as parked commands and failed events. Exit code 1 if there is any.")
    {
        Add(_limit);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var limit = args.GetValue(_limit);
        Dictionary<string, PageBody<AttentionBody>> pagesByKind = [];
        foreach (var kind in Enum.GetValues<AttentionKind>().Select(JournalJson.Word))
        {
            pagesByKind[kind] = await api.ListAsync<AttentionBody>($"/attention/{kind}", after: null, limit);
        }

        var needsAttention = pagesByKind.Values.Any(page => page.Items.Count > 0);
        return Print(args, pagesByKind, PrintItems, isWrong: needsAttention);
    }

    private static void PrintItems(Dictionary<string, PageBody<AttentionBody>> pagesByKind)
    {
        List<object[]> rows = [];
        foreach (var (kind, page) in pagesByKind)
        {
            rows.AddRange(page.Items.Select(item => RowOf(kind, item)));
        }

        if (rows.Count == 0)
        {
            Console.WriteLine("Nothing needs attention.");
            return;
        }

        Tables.Print(["Kind", "Lifecycle", "Item", "What", "For", "Reason"], rows);
        var hasMore = pagesByKind.Values.Any(page => page.Next is not null);
        var more = hasMore ? "There are more: raise --limit. " : "";
        Console.WriteLine($"{more}Use lifecycle retry or discard, with the machine, the lifecycle and the item.");
        if (pagesByKind["blocked"].Items.Count + pagesByKind["broken"].Items.Count > 0)
        {
            Console.WriteLine("What is blocked or broken goes on once its connector works: see lifecycle connectors.");
        }
    }

    private static object[] RowOf(string kind, AttentionBody item)
    {
        var id = item.CommandId ?? $"{item.Version}";
        var what = item.Connector is null ? item.Name : $"{item.Name} to {item.Connector}";
        return [kind, item.Subject, id, what, Tables.Ago(item.Time), item.Reason];
    }
}
