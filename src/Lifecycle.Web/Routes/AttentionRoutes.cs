using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that list what waits for an operator, and retry or discard it.</summary>
internal static class AttentionRoutes
{
    private const string Failure = "/{machine}/lifecycles/{id}/journal/{version}";
    private const string Command = "/{machine}/lifecycles/{id}/commands/{command}";

    private static readonly QueryParameter Connector = new(
        "connector",
        "Whose, if several connectors have the command. By default those that it is parked for, or else all.");

    private static string Kinds => string.Join(" or ", Enum.GetValues<AttentionKind>().Select(JournalJson.Word));

    public static void Map(Router routes)
    {
        routes.Map("GET", "/{machine}/attention/{kind}", ApiScope.Read, "attention", ListAsync)
            .WithSummary(
                $"What waits for an operator, longest first. The kind is {Kinds}. The limit counts lifecycles.")
            .WithMetadata(MachineRoutes.Paging)
            .Produces<PageBody<AttentionBody>>();

        MapAct(routes, $"{Failure}/retry", "retry", RetryFailureAsync)
            .WithSummary("Feed a failed event or deadline to the machine again.");

        MapAct(routes, $"{Failure}/discard", "discard", DiscardFailureAsync)
            .WithSummary("Take a failed event or deadline off the list.");

        MapAct(routes, $"{Command}/retry", "retryCommand", RetryCommandAsync)
            .WithSummary("Send a parked command again.")
            .WithMetadata(Connector);

        MapAct(routes, $"{Command}/discard", "discardCommand", DiscardCommandAsync)
            .WithSummary("Drop a pending command, so that the later ones go on.")
            .WithMetadata(Connector);
    }

    /// <summary>Maps an operator's act, which is answered as an event is.</summary>
    private static RouteHandlerBuilder MapAct(
        Router routes,
        string pattern,
        string name,
        Func<Call, Task<EventResult>> act)
    {
        return routes.Map("POST", pattern, ApiScope.Admin, name, ActAsync).Produces<ResultBody>().MayRefuse(409);

        async Task ActAsync(Call call)
        {
            var result = await act(call);
            await EventRoutes.AnswerAsync(call, result);
        }
    }

    private static Task<EventResult> RetryFailureAsync(Call call) =>
        call.Fleet.RetryFailureAsync(call.Path("id"), Version(call), call.Ended);

    private static Task<EventResult> DiscardFailureAsync(Call call) =>
        call.Fleet.DiscardFailureAsync(call.Path("id"), Version(call), call.Ended);

    private static Task<EventResult> RetryCommandAsync(Call call) =>
        call.Fleet.RetryCommandAsync(call.Path("id"), call.Path("command"), call.Query("connector"), call.Ended);

    private static Task<EventResult> DiscardCommandAsync(Call call) =>
        call.Fleet.DiscardCommandAsync(call.Path("id"), call.Path("command"), call.Query("connector"), call.Ended);

    private static long Version(Call call) => Call.ParseWhole("version", call.Path("version"));

    private static async Task ListAsync(Call call)
    {
        var kind = ParseKind(call.Path("kind"));
        var page = await call.Fleet.AttentionAsync(kind, call.Query("after"), call.Limit, call.Ended);
        await call.AnswerAsync(new PageBody<AttentionBody>([.. page.Items.Select(AttentionBody.Of)], page.Next));
    }

    private static AttentionKind ParseKind(string word)
    {
        foreach (var kind in Enum.GetValues<AttentionKind>())
        {
            if (JournalJson.Word(kind) == word)
            {
                return kind;
            }
        }

        var suggestion = Text.Suggest(word, Enum.GetValues<AttentionKind>().Select(JournalJson.Word));
        throw Problems.Invalid($"The kind is {Kinds}, not {Text.Quote(word)}.{suggestion}");
    }
}
