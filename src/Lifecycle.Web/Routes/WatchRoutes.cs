using System.Text.Json;
using Lifecycle.Client.Watching;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that stay open: watching and waiting.</summary>
internal static class WatchRoutes
{
    private const string LastEventId = "Last-Event-ID";

    private static readonly TimeSpan DefaultWait = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan MaxWait = TimeSpan.FromMinutes(5);

    /// <summary>The parameters that say what to wait for. A wait has exactly one.</summary>
    private static readonly string[] Conditions = ["state", "notState", "entered", "event"];

    private static readonly QueryParameter After = new(
        "after",
        "The version or the position after which entries count. The present one by default.",
        JsonSchemaType.Integer | JsonSchemaType.String);

    private static readonly Shape EntryOrGap = new Shape.AnyOf(Shape.Of<EntryBody>(), Shape.Of<GapBody>());

    public static void Map(Router routes)
    {
        routes.Map("GET", "/{machine}/watch", ApiScope.Read, "watch", WatchAsync, staysOpen: true)
            .WithSummary("Journal entries as server-sent events. The schema is that of each event's data. "
                + "An event named \"gap\" stands wherever entries are missing. "
                + "One lifecycle's watch resumes by Last-Event-ID.")
            .WithMetadata(
                new QueryParameter("subject", "Only this lifecycle."),
                After,
                new HeaderParameter(LastEventId, "The id of the last event that was read. It overrides after."))
            .Produces<EntryBody>(200, ServerSentEvents.ContentType)
            .WithMetadata(new Gives(EntryOrGap, ServerSentEvents.ContentType));

        routes.Map("GET", "/{machine}/lifecycles/{id}/wait", ApiScope.Read, "wait", WaitAsync, staysOpen: true)
            .WithSummary("Wait for one of state, notState, entered or event. If the time runs out, matched is false.")
            .WithMetadata(
                new QueryParameter("state", "Until this state is active."),
                new QueryParameter("notState", "Until this state is not active."),
                new QueryParameter("entered", "Until this state is entered, or entered again."),
                new QueryParameter("event", "Until an event of this type."),
                new QueryParameter("data", "With event: JSON that its data must hold."),
                new QueryParameter("timeout", "A duration: 30s by default, and never more than 5m."),
                After)
            .Produces<WaitBody>();
    }

    private static Task WatchAsync(Call call)
    {
        if (call.Query("subject") is { } subject)
        {
            return WatchLifecycleAsync(call, subject);
        }

        return WatchMachineAsync(call);
    }

    private static async Task WatchLifecycleAsync(Call call, string subject)
    {
        var asked = ReadResumePoint(call);
        var present = JournalPosition.EndOf(await call.Fleet.ReadAsync(subject, call.Ended));
        var start = asked ?? present;
        if (!start.IsLost(present))
        {
            start = new(start.Version, present.Incarnation);
        }

        // The opening id lets a reader resume even if no entry has reached it yet.
        var updates = call.Fleet.WatchAsync(subject, start);
        await ServerSentEvents.StreamAsync(call, ServerSentEvents.Id(start), updates, MessageOf);
    }

    private static string MessageOf(JournalUpdate update)
    {
        var rest = update.Entry is { } entry ? ServerSentEvents.Entry(entry) : ServerSentEvents.Gap(update.Gap);
        return ServerSentEvents.Id(update.Position) + rest;
    }

    private static JournalPosition? ReadResumePoint(Call call)
    {
        if (call.Http.Request.Headers[LastEventId] is [{ Length: > 0 } id])
        {
            return Call.ParsePosition(LastEventId, id);
        }

        return call.Position(After.Name);
    }

    private static async Task WatchMachineAsync(Call call)
    {
        if (call.Query("after") is not null)
        {
            throw Problems.Invalid("\"after\" is a version of one lifecycle, so it needs a \"subject\".");
        }

        await using var watch = await call.Fleet.WatchAsync(call.Ended);
        long gapsTold = 0;
        await ServerSentEvents.StreamAsync(
            call, opening: "", watch, entry => TellOfNewGap() + ServerSentEvents.Entry(entry));

        string TellOfNewGap()
        {
            var gaps = watch.Gaps;
            if (gaps == gapsTold)
            {
                return "";
            }

            gapsTold = gaps;
            return ServerSentEvents.Gap(null);
        }
    }

    private static async Task WaitAsync(Call call)
    {
        var until = ReadCondition(call);
        var timeout = call.Duration("timeout") ?? DefaultWait;
        if (timeout > MaxWait)
        {
            timeout = MaxWait;
        }

        var after = call.Position(After.Name);
        var result = await Follower.WaitAsync(call.Fleet, call.Path("id"), until, timeout, after, call.Ended);
        await call.AnswerAsync(WaitBody.Of(result));
    }

    private static Until ReadCondition(Call call)
    {
        var given = Array.FindAll(Conditions, name => call.Query(name) is not null);
        if (given is not [var condition] || (condition != "event" && call.Query("data") is not null))
        {
            throw Problems.Invalid(
                "Say what to wait for with one of state, notState, entered or event. Only event takes data.");
        }

        var value = call.Query(condition)!;
        return condition switch
        {
            "state" => Until.In(value),
            "notState" => Until.NotIn(value),
            "entered" => Until.Entered(value),
            _ => Until.Event(value, ReadData(call)),
        };
    }

    private static JsonData ReadData(Call call)
    {
        try
        {
            return call.Query("data") is { } json ? JsonData.Parse(json) : default;
        }
        catch (JsonException)
        {
            throw Problems.Invalid("\"data\" must be JSON.");
        }
    }
}
