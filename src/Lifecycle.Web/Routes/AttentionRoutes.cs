using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that list what waits for an operator, and retry or discard it.</summary>
internal static class AttentionRoutes
{
    private const string Failure = "/{machine}/lifecycles/{id}/journal/{version}";
    private const string Command = "/{machine}/lifecycles/{id}/commands/{command}";

    public static void Map(Router routes)
    {
        var connector = new QueryParameter("connector", "Whose, if several connectors have the command. By default those that it is parked for, or else all.");
        routes.Map("GET", "/{machine}/attention/{kind}", ApiScope.Read, "attention", ListAsync)
            .WithSummary($"What waits for an operator, longest first. The kind is {Kinds}. The limit counts lifecycles.").WithMetadata(MachineRoutes.Paging).Produces<PageBody<AttentionBody>>();
        Act($"{Failure}/retry", "retry", "Feed a failed event or deadline to the machine again.", call => call.Fleet.RetryFailureAsync(call.Path("id"), Version(call), call.Ended));
        Act($"{Failure}/discard", "discard", "Take a failed event or deadline off the list.", call => call.Fleet.DiscardFailureAsync(call.Path("id"), Version(call), call.Ended));
        Act($"{Command}/retry", "retryCommand", "Send a parked command again.",
            call => call.Fleet.RetryCommandAsync(call.Path("id"), call.Path("command"), call.Query("connector"), call.Ended)).WithMetadata(connector);
        Act($"{Command}/discard", "discardCommand", "Drop a pending command, so that the later ones go on.",
            call => call.Fleet.DiscardCommandAsync(call.Path("id"), call.Path("command"), call.Query("connector"), call.Ended)).WithMetadata(connector);

        RouteHandlerBuilder Act(string pattern, string name, string summary, Func<Call, Task<EventResult>> act) =>
            routes.Map("POST", pattern, ApiScope.Admin, name, async call => await EventRoutes.AnswerAsync(call, await act(call))).WithSummary(summary).Produces<ResultBody>();
    }

    private static string Kinds => string.Join(" or ", Enum.GetValues<AttentionKind>().Select(JournalJson.Word));

    private static long Version(Call call) => Call.Whole("version", call.Path("version"))!.Value;

    private static async Task ListAsync(Call call)
    {
        var kind = Array.FindAll(Enum.GetValues<AttentionKind>(), known => JournalJson.Word(known) == call.Path("kind")) is [var found]
            ? found
            : throw Problems.Invalid($"The kind is {Kinds}, not {Text.Quote(call.Path("kind"))}.");
        var page = await call.Fleet.AttentionAsync(kind, call.Query("after"), call.Limit, call.Ended);
        await call.AnswerAsync(new PageBody<AttentionBody>([.. page.Items.Select(AttentionBody.Of)], page.Next));
    }
}
