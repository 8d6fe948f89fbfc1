using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that send events.</summary>
internal static class EventRoutes
{
    public static void Map(Router routes)
    {
        routes.Map("POST", "/{machine}/events", ApiScope.Send, "send", SendAsync)
            .WithSummary("Send an event, or an array of them, which gives an array of results and problems in the same order. CloudEvents' binary form is read too.")
            .WithMetadata(RetryHeaders.Parameters)
            .WithMetadata(new BodyOf<EventBody>()).Produces<ResultBody>().Produces<ProblemBody>(409, Problems.ContentType).Produces<ProblemBody>(503, Problems.ContentType);
        routes.Map("POST", "/{machine}/broadcast", ApiScope.Admin, "broadcast", BroadcastAsync, lasts: true)
            .WithSummary("Send one event to every lifecycle, or to all in a state. The answer is lines of progress. Repeat it under the same id if the last is not done.")
            .WithMetadata(new BodyOf<BroadcastBody>()).Produces<ProgressBody>(200, Wire.JsonLines);
    }

    private static async Task SendAsync(Call call)
    {
        // A doubt is counted from here, since a large body may take long to come.
        var terms = RetryHeaders.Read(call.Http.Request);

        // Under overload the time must go to events that are taken, and not to parsing those that are not.
        if (await call.TurnAwayAsync() || (await call.BodyAsync() is var body && await call.TurnAwayAsync()))
        {
            return;
        }

        var (request, fleet) = (call.Http.Request, call.Fleet);
        var (items, isBatch) = EventParser.IsBinary(request) ? ([new(EventParser.Binary(request, body.Span))], false) : EventParser.Structured(body.Span, call.Options.MaxBatchEvents);
        call.Hold(items.Count);
        var sender = call.Client.Sender;
        if (!isBatch)
        {
            if (items[0].Event is not { } e)
            {
                await Problems.WriteAsync(call.Http.Response, items[0].Problem!);
                return;
            }

            await AnswerAsync(call, await sender.SendDeclaredAsync(fleet.Machine, e, terms, call.Ended));
            return;
        }

        LifecycleEvent[] events = [.. items.Select(item => item.Event).OfType<LifecycleEvent>()];
        var results = new Queue<EventResult>(await sender.SendBatchAsync(fleet.Machine, events, terms, call.Ended));
        _ = results.Count == 0 ? await fleet.DescribeAsync(call.Ended) : null;
        var answers = items.ConvertAll(item => item.Problem ?? Describe(results.Dequeue()));

        // What kept out the whole batch is the batch's own status.
        if (answers.OfType<ProblemBody>().FirstOrDefault(problem => problem.Code == RefusalCodes.UnknownMachine
            || (problem.Status == 429 && answers.TrueForAll(answer => answer is ProblemBody { Status: 429 }))) is { } common)
        {
            await Problems.WriteAsync(call.Http.Response, common with { Subject = null });
            return;
        }

        call.Http.Response.Headers.RetryAfter = answers.Exists(answer => answer is ProblemBody { Retryable: true }) ? "1" : default;
        await call.AnswerAsync(answers);
    }

    private static async Task BroadcastAsync(Call call)
    {
        var body = ReadBroadcast((await call.BodyAsync()).Span);
        var broadcast = new Broadcast(body.Id, body.Type, body.Data ?? default) { State = body.State };
        var lines = new ProgressLines<BroadcastProgress>(call);
        await lines.FollowAsync(call.Fleet.BroadcastAsync(broadcast with { PerSecond = body.PerSecond ?? broadcast.PerSecond }, lines, call.Ended), ProgressBody.Of);
    }

    private static BroadcastBody ReadBroadcast(ReadOnlySpan<byte> body)
    {
        try
        {
            // A misspelt "state" must not turn into a broadcast to everyone.
            return JsonSerializer.Deserialize<BroadcastBody>(body, Wire.Strict) is { Id: not null, Type: not null } broadcast
                ? broadcast
                : throw Problems.Invalid("A broadcast needs an \"id\", which makes it safe to repeat, and the event's \"type\".");
        }
        catch (JsonException error)
        {
            throw Problems.Invalid($"A broadcast is a JSON object with id, type, data, state and perSecond. This one is wrong at {Text.Quote(error.Path ?? "$")}.");
        }
    }

    public static object Describe(EventResult result) => result.Refusal is { } refusal ? Problems.Of(refusal, result.Subject, result.EventId) : ResultBody.Of(result);

    public static Task AnswerAsync(Call call, EventResult result) =>
        Describe(result) is var answer && answer is ProblemBody problem ? Problems.WriteAsync(call.Http.Response, problem) : call.AnswerAsync((ResultBody)answer);
}
