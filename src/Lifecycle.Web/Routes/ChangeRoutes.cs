using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes that change lifecycles other than by events: overrides and erasure.</summary>
internal static class ChangeRoutes
{
    private const int AtOnce = 256;

    public static void Map(Router routes)
    {
        routes.Map("POST", "/{machine}/overrides", ApiScope.Admin, "override", OverrideAsync)
            .WithMetadata(RetryHeaders.Parameters)
            .WithSummary("Put a lifecycle into a mode, with a reason. An array gives an array of results and problems in the same order.").WithMetadata(new BodyOf<OverrideBody>()).Produces<ResultBody>();
        routes.Map("DELETE", "/{machine}/lifecycles/{id}", ApiScope.Admin, "erase", EraseAsync)
            .WithSummary("Erase a lifecycle, with its journal, deadlines and pending commands.").Produces<ErasedBody>();
    }

    private static async Task EraseAsync(Call call) =>
        await call.AnswerAsync(await call.Fleet.EraseAsync(call.Path("id"), call.Ended) ? new ErasedBody(call.Path("id"), true) : throw LifecycleRoutes.NotFound(call));

    private static async Task OverrideAsync(Call call)
    {
        var terms = RetryHeaders.Read(call.Http.Request);
        var (orders, isBatch) = Read((await call.BodyAsync()).Span, call.Options.MaxBatchEvents);
        var (fleet, results) = (call.Fleet, new EventResult[orders.Length]);
        await Parallel.ForEachAsync(orders.Index().GroupBy(order => order.Item.Subject), new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = call.Ended }, async (same, token) =>
        {
            foreach (var (index, order) in same)
            {
                var since = order.Since is { } time ? new DateTimeOffset(time.Kind == DateTimeKind.Local ? time.ToUniversalTime().Ticks : time.Ticks, TimeSpan.Zero) : default(DateTimeOffset?);
                var change = new ModeOverride(order.Subject, order.States, order.Reason)
                {
                    Context = order.Context ?? default,
                    Since = since,
                    Id = order.Id,
                };
                results[index] = await fleet.OverrideAsync(change, terms, token);
            }
        });
        await (isBatch ? call.AnswerAsync(Array.ConvertAll(results, EventRoutes.Describe)) : EventRoutes.AnswerAsync(call, results[0]));
    }

    private static (OverrideBody[] Orders, bool IsBatch) Read(ReadOnlySpan<byte> body, int limit)
    {
        try
        {
            var isBatch = body.TrimStart(" \t\r\n"u8) is [(byte)'[', ..];
            var orders = isBatch ? JsonSerializer.Deserialize<OverrideBody[]>(body, Wire.Strict)! : [JsonSerializer.Deserialize<OverrideBody>(body, Wire.Strict)!];
            return orders.Length > limit ? throw new LifecycleException(LifecycleLimits.TooLarge("The number of overrides", orders.Length, nameof(LifecycleApiOptions.MaxBatchEvents), limit))
                : Array.Exists(orders, order => order is null) ? throw new JsonException()
                : (orders, isBatch);
        }
        catch (JsonException error)
        {
            throw Problems.Invalid($"An override is a JSON object with subject, a list of states, reason, context, since and id. This one is wrong at {Text.Quote(error.Path ?? "$")}.");
        }
    }
}
