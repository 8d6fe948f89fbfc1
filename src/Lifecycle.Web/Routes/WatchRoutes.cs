using System.Text.Json;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that stay open: watching and waiting.</summary>
internal static class WatchRoutes
{
    private const string EventStream = "text/event-stream";

    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan MaxWait = TimeSpan.FromMinutes(5);

    public static void Map(Router routes)
    {
        var after = new QueryParameter("after", "The version after which entries count. The present one by default.", JsonSchemaType.Integer);
        routes.Map("GET", "/{machine}/watch", ApiScope.Read, "watch", WatchAsync, lasts: true)
            .WithSummary("Journal entries as server-sent events. One lifecycle's have no gap, and resume by Last-Event-ID. A whole machine's may have gaps, each marked by a \"gap\" event.")
            .WithMetadata(new QueryParameter("subject", "Only this lifecycle."), after).Produces<EntryBody>(200, EventStream);
        routes.Map("GET", "/{machine}/lifecycles/{id}/wait", ApiScope.Read, "wait", WaitAsync, lasts: true)
            .WithSummary("Wait for one of state, notState, entered or event. If the time runs out, matched is false.")
            .WithMetadata(
                new QueryParameter("state", "Until this state is active."), new QueryParameter("notState", "Until this state is not active."),
                new QueryParameter("entered", "Until this state is entered, or entered again."), new QueryParameter("event", "Until an event of this type."),
                new QueryParameter("data", "With event: JSON that its data must hold."), new QueryParameter("timeout", "A duration: 30s by default, and never more than 5m."), after)
            .Produces<WaitBody>();
    }

    private static async Task WatchAsync(Call call)
    {
        if (call.Query("subject") is { } subject)
        {
            var resumed = Call.Whole("Last-Event-ID", call.Http.Request.Headers["Last-Event-ID"] is [{ Length: > 0 } id] ? id : null) ?? call.Number("after");
            var present = (await call.Fleet.ReadAsync(subject, call.Ended))?.Version ?? 0;

            // The opening id lets a reader resume with no gap even if no entry has reached it yet.
            await StreamAsync(call, $"id: {resumed ?? present}\n", call.Fleet.FollowAsync(subject, resumed ?? present), entry => $"id: {entry.Version}\n");
            return;
        }

        _ = call.Query("after") is null ? 0 : throw Problems.Invalid("\"after\" is a version of one lifecycle, so it needs a \"subject\".");
        await using var watch = await call.Fleet.WatchAsync(call.Ended);
        long gaps = 0;
        await StreamAsync(call, "", watch, _ => gaps == (gaps = watch.Gaps) ? "" : "event: gap\ndata: {}\n\n");
    }

    private static async Task StreamAsync(Call call, string opening, IAsyncEnumerable<JournalEntry> entries, Func<JournalEntry, string> before)
    {
        var response = call.Http.Response;
        (response.ContentType, response.Headers["X-Accel-Buffering"]) = (EventStream, "no");
        call.Http.Features.Get<IHttpResponseBodyFeature>()?.DisableBuffering();
        await response.WriteAsync($"retry: 1000\n{opening}\n", call.Ended);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(call.Ended);
        await using var reader = entries.GetAsyncEnumerator(stop.Token);
        var next = reader.MoveNextAsync().AsTask();
        try
        {
            while (true)
            {
                await ((Task)next).WaitAsync(KeepAlive, CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!next.IsCompleted)
                {
                    await response.WriteAsync(":\n\n", call.Ended);
                }
                else if (await next)
                {
                    await response.WriteAsync($"{before(reader.Current)}data: {JsonSerializer.Serialize(EntryBody.Of(reader.Current), Wire.Json)}\n\n", call.Ended);
                    next = reader.MoveNextAsync().AsTask();
                }
                else
                {
                    return;
                }
            }
        }
        finally
        {
            // An enumerator cannot be disposed of while it is moving.
            await stop.CancelAsync();
            await ((Task)next).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task WaitAsync(Call call)
    {
        (string Name, Func<string, Until> Make)[] kinds = [("state", Until.In), ("notState", Until.NotIn), ("entered", Until.Entered), ("event", type => Until.Event(type, Data(call)))];
        var until = Array.FindAll(kinds, kind => call.Query(kind.Name) is not null) is [var (name, make)] && (name == "event" || call.Query("data") is null)
            ? make(call.Query(name)!)
            : throw Problems.Invalid("Say what to wait for with one of state, notState, entered or event. Only event takes data.");
        var timeout = call.Duration("timeout") ?? TimeSpan.FromSeconds(30);
        var result = await call.Fleet.WaitAsync(call.Path("id"), until, timeout < MaxWait ? timeout : MaxWait, call.Number("after"), call.Ended);
        await call.AnswerAsync(new WaitBody(result.Matched, result.Version, result.States));
    }

    private static JsonData Data(Call call)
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
