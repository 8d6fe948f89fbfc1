using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that read lifecycles. None of them wakes one.</summary>
internal static class LifecycleRoutes
{
    public static void Map(Router routes)
    {
        routes.Map("GET", "/{machine}/lifecycles", ApiScope.Read, "list", ListAsync).WithSummary("The lifecycles; with a state, those longest there first.")
            .WithMetadata([new QueryParameter("state", "A leaf, a parent or a region."), new QueryParameter("longerThan", "A duration, such as 1h."), .. MachineRoutes.Paging])
            .Produces<PageBody<SummaryBody>>();
        routes.Map("GET", "/{machine}/lifecycles/{id}", ApiScope.Read, "show", ShowAsync).WithSummary("Where a lifecycle stands.").Produces<LifecycleBody>();
        routes.Map("GET", "/{machine}/lifecycles/{id}/journal", ApiScope.Read, "journal", JournalAsync).WithSummary("Its journal, oldest first. The cursor is a version.")
            .WithMetadata(MachineRoutes.Paging).Produces<PageBody<EntryBody>>();
    }

    public static LifecycleException NotFound(Call call) =>
        new(RefusalCodes.NotFound, $"The machine {Text.Quote(call.Fleet.Machine)} has no lifecycle {Text.Quote(call.Path("id"))}. One starts with its first event.");

    private static async Task ListAsync(Call call)
    {
        var page = await call.Fleet.ListAsync(call.Query("state"), call.Duration("longerThan"), call.Query("after"), call.Limit, call.Ended);
        await call.AnswerAsync(new PageBody<SummaryBody>([.. page.Items.Select(item => new SummaryBody(item.Subject, item.States, item.Since.UtcDateTime))], page.Next));
    }

    private static async Task ShowAsync(Call call) => await call.AnswerAsync(LifecycleBody.Of(await ReadAsync(call)));

    private static async Task JournalAsync(Call call)
    {
        var page = await call.Fleet.JournalAsync(call.Path("id"), call.Query("after"), call.Limit, call.Ended);
        _ = page.Items.Count == 0 ? await ReadAsync(call) : null;
        await call.AnswerAsync(new PageBody<EntryBody>([.. page.Items.Select(EntryBody.Of)], page.Next));
    }

    private static async Task<LifecycleStatus> ReadAsync(Call call) => await call.Fleet.ReadAsync(call.Path("id"), call.Ended) ?? throw NotFound(call);
}
