using System.Text.Json;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that send events.</summary>
internal static class EventRoutes
{
    /// <summary>One result for one item, and for an array an array, where a problem stands for each refusal.</summary>
    public static readonly Gives ResultOrBatch = new(Shape.OneOrMany(
        Shape.Of<ResultBody>(),
        new Shape.OneOf(Shape.Of<ResultBody>(), Shape.Of<ProblemBody>())));

    private static readonly Takes[] Bodies =
    [
        new(Shape.OneOrMany(Shape.Of<EventBody>())),
        new(Shape.Of<EventBody>(), CloudEventHeaders.Structured),
        new(new Shape.ArrayOf(Shape.Of<EventBody>()), CloudEventHeaders.Batch),
        new(Shape.Text, "text/plain"),
    ];

    public static void Map(Router routes)
    {
        routes.Map("POST", "/{machine}/events", ApiScope.Send, "send", SendAsync)
            .WithSummary(
                "Send an event, or an array of them, which gives an array of results and problems in the same order. "
                + "With ce- headers and no CloudEvents content type, the body is the data: any JSON, text or nothing.")
            .WithMetadata(RetryHeaders.Parameters)
            .WithMetadata(CloudEventHeaders.Parameters)
            .WithMetadata(Bodies)
            .WithMetadata(ResultOrBatch)
            .Produces<ResultBody>()
            .MayRefuse(409)
            .MayRefuse(413)
            .MayRefuse(415);

        routes.Map("POST", "/{machine}/broadcast", ApiScope.Admin, "broadcast", BroadcastAsync, staysOpen: true)
            .WithSummary("Send one event to every lifecycle, or to all in a state. The answer is lines of progress. "
                + "Repeat it under the same id if the last is not done.")
            .WithMetadata(new Takes(Shape.Of<BroadcastBody>()))
            .Produces<ProgressBody>(200, Wire.JsonLines)
            .MayRefuse(413);
    }

    /// <summary>A result as an item of a batch's answer: a problem if it was refused.</summary>
    public static object Describe(EventResult result)
    {
        if (result.Refusal is { } refusal)
        {
            return Problems.Of(refusal, result.Subject, result.EventId);
        }

        return ResultBody.Of(result);
    }

    /// <summary>Answers with a single result, whose refusal is the status of the whole request.</summary>
    public static Task AnswerAsync(Call call, EventResult result)
    {
        var answer = Describe(result);
        if (answer is ProblemBody problem)
        {
            return call.RefuseAsync(problem);
        }

        return call.AnswerAsync((ResultBody)answer);
    }

    private static async Task SendAsync(Call call)
    {
        // A doubt is counted from here, since a large body may take long to come.
        var terms = RetryHeaders.Read(call.Http.Request);

        // Under overload the time must go to events that are taken, and not to reading or parsing those that are not.
        if (call.CheckRoomForEvents() is { } fullBeforeReading)
        {
            await call.RefuseAsync(Problems.Of(fullBeforeReading));
            return;
        }

        var body = await call.BodyAsync();
        if (call.CheckRoomForEvents() is { } fullBeforeParsing)
        {
            await call.RefuseAsync(Problems.Of(fullBeforeParsing));
            return;
        }

        var fleet = call.Fleet;
        var (items, isBatch) = EventParser.Read(call.Http.Request, body.Span, call.Options.MaxBatchEvents);
        call.CountEvents(items.Count);
        if (isBatch)
        {
            await SendBatchAsync(call, fleet, items, terms);
        }
        else if (items[0].Event is { } e)
        {
            var result = await call.Client.Sender.SendDeclaredAsync(fleet.Machine, e, terms, call.Ended);
            await AnswerAsync(call, result);
        }
        else
        {
            await call.RefuseAsync(items[0].Problem!);
        }
    }

    private static async Task SendBatchAsync(Call call, Fleet fleet, List<ParsedEvent> items, SendTerms terms)
    {
        LifecycleEvent[] events = [.. items.Select(item => item.Event).OfType<LifecycleEvent>()];
        var results = await call.Client.Sender.SendBatchAsync(fleet.Machine, events, terms, call.Ended);
        if (events.Length == 0)
        {
            // Nothing was sent, so nothing has shown whether the machine exists. This throws if it does not.
            await fleet.DescribeAsync(call.Ended);
        }

        var answers = AnswersInOrder(items, results);
        if (ProblemOfWholeBatch(answers) is { } common)
        {
            await call.RefuseAsync(common with { Subject = null });
            return;
        }

        var mayRetry = answers.Exists(answer => answer is ProblemBody { Retryable: true });
        call.Http.Response.Headers.RetryAfter = mayRetry ? Problems.RetryAfterSeconds : default;
        await call.AnswerAsync(answers);
    }

    /// <summary>An answer for each item: its problem if it could not be read, or else its event's result.</summary>
    private static List<object> AnswersInOrder(List<ParsedEvent> items, EventResult[] results)
    {
        var answers = new List<object>(items.Count);
        var nextResult = 0;
        foreach (var item in items)
        {
            if (item.Problem is { } problem)
            {
                answers.Add(problem);
            }
            else
            {
                answers.Add(Describe(results[nextResult]));
                nextResult++;
            }
        }

        return answers;
    }

    /// <summary>What kept out the whole batch, if anything did. That is then the batch's own status.</summary>
    private static ProblemBody? ProblemOfWholeBatch(List<object> answers)
    {
        if (answers.TrueForAll(answer => answer is ProblemBody { Status: StatusCodes.Status429TooManyRequests }))
        {
            return answers.FirstOrDefault() as ProblemBody;
        }

        return answers.OfType<ProblemBody>().FirstOrDefault(problem => problem.Code == RefusalCodes.UnknownMachine);
    }

    private static async Task BroadcastAsync(Call call)
    {
        var body = await call.BodyAsync();
        var order = ReadBroadcast(body.Span);
        var broadcast = new Broadcast(order.Id, order.Type, order.Data ?? default) { State = order.State };
        if (order.PerSecond is { } perSecond)
        {
            broadcast = broadcast with { PerSecond = perSecond };
        }

        var lines = new ProgressLines<BroadcastProgress>(call);
        var work = call.Fleet.BroadcastAsync(broadcast, lines, call.Ended);
        await lines.FollowAsync(work, ProgressBody.Of);
    }

    private static BroadcastBody ReadBroadcast(ReadOnlySpan<byte> body)
    {
        BroadcastBody? order;
        try
        {
            // A misspelt "state" must not turn into a broadcast to everyone.
            order = JsonSerializer.Deserialize<BroadcastBody>(body, Wire.Strict);
        }
        catch (JsonException error)
        {
            throw Problems.Invalid(
                "A broadcast is a JSON object with id, type, data, state and perSecond. "
                + $"This one is wrong at {Text.Quote(error.Path ?? "$")}.");
        }

        if (order is not { Id: not null, Type: not null })
        {
            throw Problems.Invalid(
                "A broadcast needs an \"id\", which makes it safe to repeat, and the event's \"type\".");
        }

        return order;
    }
}
