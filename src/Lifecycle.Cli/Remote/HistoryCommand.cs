using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle history</c>.</summary>
internal sealed class HistoryCommand : RemoteCommand
{
    private const long DefaultLimit = 1_000;
    private const int MaxDataShown = 40;

    private readonly Argument<string> _id = CommonArguments.Id();
    private readonly Option<long?> _after = new("--after") { Description = "Only entries after this version." };

    private readonly Option<long> _limit = new("--limit")
    {
        Description = "At most so many entries.",
        DefaultValueFactory = _ => DefaultLimit,
    };

    public HistoryCommand()
        : base("history", "Show a lifecycle's journal, oldest first.")
    {
        Add(_id);
        Add(_after);
        Add(_limit);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var path = ApiPaths.LifecycleRoute(args.GetRequiredValue(_id), "/journal");
        var after = args.GetValue(_after) ?? 0;
        var entries = await api.ListAsync<EntryBody>(path, $"{after}", args.GetValue(_limit));
        return Print(args, entries, PrintEntries);
    }

    private static void PrintEntries(PageBody<EntryBody> page)
    {
        Tables.Print(["Version", "Time", "Event", "Outcome", "States", "Commands", "Reason"], page.Items.Select(RowOf));
        PrintEndOfList(page);
    }

    private static object[] RowOf(EntryBody entry) =>
    [
        entry.Version,
        Tables.Time(entry.Time),
        Describe(entry.Event),
        entry.Outcome,
        string.Join(", ", entry.To),
        string.Join(", ", entry.Commands),
        entry.Reason ?? "",
    ];

    private static string Describe(EventBody e)
    {
        if (e.Data is not { } data)
        {
            return e.Type;
        }

        return $"{e.Type} {Text.Shorten($"{data}", MaxDataShown)}";
    }
}
