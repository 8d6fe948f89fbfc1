using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that change lifecycles other than by events: overrides and erasure.</summary>
internal static class ChangeRoutes
{
    private const int LifecyclesAtOnce = 256;

    public static void Map(Router routes)
    {
        routes.Map("POST", "/{machine}/overrides", ApiScope.Admin, "override", OverrideAsync)
            .WithMetadata(RetryHeaders.Parameters)
            .WithSummary("Put a lifecycle into a mode, with a reason. "
                + "An array gives an array of results and problems in the same order.")
            .WithMetadata(new Takes(Shape.OneOrMany(Shape.Of<OverrideBody>())), EventRoutes.ResultOrBatch)
            .Produces<ResultBody>()
            .MayRefuse(409)
            .MayRefuse(413);

        routes.Map("DELETE", "/{machine}/lifecycles/{id}", ApiScope.Admin, "erase", EraseAsync)
            .WithSummary("Erase a lifecycle, with its journal, deadlines and pending commands.")
            .Produces<ErasedBody>();
    }

    private static async Task EraseAsync(Call call)
    {
        var existed = await call.Fleet.EraseAsync(call.Path("id"), call.Ended);
        if (!existed)
        {
            throw LifecycleRoutes.NotFound(call);
        }

        await call.AnswerAsync(new ErasedBody(call.Path("id"), Erased: true));
    }

    private static async Task OverrideAsync(Call call)
    {
        var terms = RetryHeaders.Read(call.Http.Request);
        var body = await call.BodyAsync();
        var (orders, isBatch) = ReadOrders(body.Span, call.Options.MaxBatchEvents);
        var fleet = call.Fleet;
        var results = new EventResult[orders.Length];

        // Lifecycles go side by side, but the orders for one lifecycle keep their sequence.
        var bySubject = orders.Index().GroupBy(order => order.Item.Subject);
        var options = new ParallelOptions { MaxDegreeOfParallelism = LifecyclesAtOnce, CancellationToken = call.Ended };
        await Parallel.ForEachAsync(bySubject, options, async (ordersOfOne, token) =>
        {
            foreach (var (index, order) in ordersOfOne)
            {
                results[index] = await fleet.OverrideAsync(ToOverride(order), terms, token);
            }
        });

        if (isBatch)
        {
            await call.AnswerAsync(Array.ConvertAll(results, EventRoutes.Describe));
        }
        else
        {
            await EventRoutes.AnswerAsync(call, results[0]);
        }
    }

    private static ModeOverride ToOverride(OverrideBody order) => new(order.Subject, order.States, order.Reason)
    {
        Context = order.Context ?? default,
        Since = order.Since is { } since ? ToUtc(since) : null,
        Id = order.Id,
    };

    /// <summary>A time that came with no offset is taken as UTC.</summary>
    private static DateTimeOffset ToUtc(DateTime time)
    {
        var utc = time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : time;
        return new(utc.Ticks, TimeSpan.Zero);
    }

    private static (OverrideBody[] Orders, bool IsBatch) ReadOrders(ReadOnlySpan<byte> body, int limit)
    {
        var isBatch = body.TrimStart(" \t\r\n"u8).StartsWith("["u8);
        var orders = Deserialize(body, isBatch);
        if (orders.Length > limit)
        {
            const string LimitName = nameof(LifecycleApiOptions.MaxBatchEvents);
            throw new LifecycleException(
                LifecycleLimits.TooLarge("The number of overrides", orders.Length, LimitName, limit));
        }

        if (Array.Exists(orders, order => order is null))
        {
            throw Malformed(path: null);
        }

        return (orders, isBatch);
    }

    private static OverrideBody[] Deserialize(ReadOnlySpan<byte> body, bool isBatch)
    {
        try
        {
            if (isBatch)
            {
                return JsonSerializer.Deserialize<OverrideBody[]>(body, Wire.Strict)!;
            }

            return [JsonSerializer.Deserialize<OverrideBody>(body, Wire.Strict)!];
        }
        catch (JsonException error)
        {
            throw Malformed(error.Path);
        }
    }

    private static LifecycleException Malformed(string? path) => Problems.Invalid(
        "An override is a JSON object with subject, a list of states, reason, context, since and id. "
        + $"This one is wrong at {Text.Quote(path ?? "$")}.");
}
