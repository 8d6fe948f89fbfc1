using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that read lifecycles. None of them wakes one.</summary>
internal static class LifecycleRoutes
{
    public static void Map(Router routes)
    {
        routes.Map("GET", "/{machine}/lifecycles", ApiScope.Read, "list", ListAsync)
            .WithSummary("The lifecycles; with a state, those longest there first.")
            .WithMetadata(new QueryParameter("state", "A leaf, a parent or a region."))
            .WithMetadata(new QueryParameter("longerThan", "A duration, such as 1h."))
            .WithMetadata(MachineRoutes.Paging)
            .Produces<PageBody<SummaryBody>>();

        routes.Map("GET", "/{machine}/lifecycles/{id}", ApiScope.Read, "show", ShowAsync)
            .WithSummary("Where a lifecycle stands.")
            .Produces<LifecycleBody>();

        routes.Map("GET", "/{machine}/lifecycles/{id}/journal", ApiScope.Read, "journal", JournalAsync)
            .WithSummary("Its journal, oldest first. The cursor is a version, or a position.")
            .WithMetadata(MachineRoutes.Paging)
            .Produces<PageBody<EntryBody>>();
    }

    public static LifecycleException NotFound(Call call) => new(
        RefusalCodes.NotFound,
        $"The machine {Text.Quote(call.Fleet.Machine)} has no lifecycle {Text.Quote(call.Path("id"))}. "
        + "One starts with its first event.");

    private static async Task ListAsync(Call call)
    {
        var page = await call.Fleet.ListAsync(
            call.Query("state"),
            call.Duration("longerThan"),
            call.Query("after"),
            call.Limit,
            call.Ended);
        var items = page.Items.Select(item => new SummaryBody(item.Subject, item.States, item.Since.UtcDateTime));
        await call.AnswerAsync(new PageBody<SummaryBody>([.. items], page.Next));
    }

    private static async Task ShowAsync(Call call)
    {
        var status = await ReadExistingAsync(call);
        await call.AnswerAsync(LifecycleBody.Of(status));
    }

    private static async Task JournalAsync(Call call)
    {
        var after = call.Query("after");
        var isPosition = JournalPosition.TryParse(after, out var position) && position.Incarnation is not null;
        var cursor = isPosition ? $"{position.Version}" : after;
        var page = await call.Fleet.JournalAsync(call.Path("id"), cursor, call.Limit, call.Ended);
        if (isPosition)
        {
            await RequireJournalOfAsync(call, position);
        }
        else if (page.Items.Count == 0)
        {
            // An empty page may mean that there is no such lifecycle, which is a 404.
            await ReadExistingAsync(call);
        }

        await call.AnswerAsync(new PageBody<EntryBody>([.. page.Items.Select(EntryBody.Of)], page.Next));
    }

    private static async Task RequireJournalOfAsync(Call call, JournalPosition position)
    {
        var end = JournalPosition.EndOf(await ReadExistingAsync(call));
        if (position.IsLost(end))
        {
            throw new LifecycleException(
                RefusalCodes.NotFound,
                $"The journal that the position {position} is in was erased. Leave out \"after\" to read the new one.");
        }
    }

    private static async Task<LifecycleStatus> ReadExistingAsync(Call call) =>
        await call.Fleet.ReadAsync(call.Path("id"), call.Ended) ?? throw NotFound(call);
}
