using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>The commands about one lifecycle: <c>show</c> and <c>history</c>.</summary>
internal static class LifecycleCommands
{
    public static Command Show()
    {
        var id = Shared.Id();
        var command = new RemoteCommand("show", "Show where a lifecycle stands.") { id };
        return command.Does(async (args, api) => command.Print(args, await api.GetAsync<LifecycleBody>($"/lifecycles/{Api.Segment(args.GetRequiredValue(id))}"), Print));
    }

    public static Command History()
    {
        var id = Shared.Id();
        var after = new Option<long?>("--after") { Description = "Only entries after this version." };
        var limit = new Option<long>("--limit") { Description = "At most so many entries.", DefaultValueFactory = _ => 1_000 };
        var command = new RemoteCommand("history", "Show a lifecycle's journal, oldest first.") { id, after, limit };
        return command.Does(async (args, api) =>
        {
            var pages = await api.PagesAsync<EntryBody>($"/lifecycles/{Api.Segment(args.GetRequiredValue(id))}/journal", $"{args.GetValue(after) ?? 0}", args.GetValue(limit)).ToListAsync(api.Cancellation);
            return command.Print(args, Joined(pages), page =>
            {
                Tables.Print(["Version", "Time", "Event", "Outcome", "States", "Commands", "Reason"], page.Items.Select(e => new object[]
                {
                    e.Version, Tables.Time(e.Time), e.Event.Data is { } data ? $"{e.Event.Type} {Text.Shorten($"{data}", 40)}" : e.Event.Type,
                    e.Outcome, string.Join(", ", e.To), string.Join(", ", e.Commands), e.Reason ?? "",
                }));
                PrintMore(page);
            });
        });
    }

    public static PageBody<T> Joined<T>(List<PageBody<T>> pages) => new([.. pages.SelectMany(page => page.Items)], pages[^1].Next);

    public static void PrintMore<T>(PageBody<T> page) =>
        Console.Write(page.Next is not null ? $"There are more. Go on with --after {Text.Printable(page.Next)}\n" : page.Items.Count == 0 ? "There are none.\n" : "");

    private static void Print(LifecycleBody lifecycle)
    {
        Console.WriteLine(Text.Printable($"{lifecycle.Subject} is in {string.Join(", ", lifecycle.States)} since {Tables.Time(lifecycle.Since)} ({Tables.Ago(lifecycle.Since)}), at version {lifecycle.Version}."));
        foreach (var (label, text) in new[]
        {
            ("Held", lifecycle.Held ?? ""),
            ("Context", lifecycle.Context == Wire.NoContext ? "" : $"{lifecycle.Context}"),
            ("Accepts", string.Join(", ", lifecycle.Accepts)),
            ("Failed versions, for lifecycle retry", string.Join(", ", lifecycle.Failures)),
        }.Where(line => line.Item2.Length > 0))
        {
            Console.WriteLine($"{label}: {Text.Printable(text)}");
        }

        Tables.Print(["Deadline", "Due", "In"], lifecycle.Deadlines.Select(d => new object[] { d.Name, Tables.Time(d.Due), Tables.Ago(d.Due) }));
        Tables.Print(["Command", "Id", "Connector", "Status", "For", "Attempts", "Error"], lifecycle.PendingCommands.Select(c => new object[]
        {
            c.Name, c.Id, c.Connector, c is { Activity: true, Status: "pending", Error: null } ? "running" : c.Status, Tables.Ago(c.Time), (long)c.Attempts, c.Error ?? "",
        }));
    }
}
