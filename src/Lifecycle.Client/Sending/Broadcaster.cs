using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Client.Sending;

/// <summary>Walks the index a page at a time, and sends a broadcast's event to each lifecycle on it.</summary>
internal sealed class Broadcaster(Fleet fleet, Broadcast broadcast)
{
    private const int MaxPerSecond = 100_000;

    private readonly LifecycleEvent _event = new("-", broadcast.Type, broadcast.Data)
    {
        Id = broadcast.Id ?? "",
        IsIdMade = true,
        Source = "broadcast",
    };

    public async Task<BroadcastProgress> RunAsync(IProgress<BroadcastProgress>? listener, CancellationToken cancellationToken)
    {
        if ((LifecycleLimits.Widest.Check(_event) ?? (broadcast.PerSecond is < 1 or > MaxPerSecond
            ? new(RefusalCodes.Invalid, $"A broadcast's rate is from 1 to {MaxPerSecond} a second, not {broadcast.PerSecond}.")
            : null)) is { } refusal)
        {
            throw new LifecycleException(refusal);
        }

        await fleet.RequireStateAsync(broadcast.State, cancellationToken);
        var watch = Stopwatch.StartNew();
        var (now, firstBegan) = await fleet.Client.Cluster.AskAsync(grain => grain.BeginBroadcast(fleet.Machine, _event), cancellationToken);
        var counts = await fleet.CountAsync(cancellationToken);
        var progress = new BroadcastProgress { Total = broadcast.State is { } state ? counts.States.GetValueOrDefault(state) : counts.Total };
        for (string? after = null; !progress.Done; listener?.Report(progress))
        {
            var started = Stopwatch.GetTimestamp();

            // Those that enter the state meanwhile are left out, or a busy fleet would never let it end.
            var page = await fleet.Client.Cluster.AskAsync(
                grain => grain.List(fleet.Machine, new(broadcast.State, null, broadcast.State is null ? null : now), after, Math.Clamp(broadcast.PerSecond / 10, 1, 500)), cancellationToken);

            // A repeat is in doubt since the first beginning, so each lifecycle looks that far back, and not only among its remembered ids.
            var how = new SendCall([], now - firstBegan + watch.Elapsed) { OnlyIn = broadcast.State };
            progress = (await Task.WhenAll(page.Items.Select(item => SendAsync(item.Subject, how, cancellationToken)))).Aggregate(progress, Count) with { Done = page.Next is null };
            after = page.Next;
            await Pace.RestAsync(progress.Done ? 0 : page.Items.Count, broadcast.PerSecond, started, cancellationToken);
        }

        return progress;
    }

    private static BroadcastProgress Count(BroadcastProgress progress, EventResult result) => result switch
    {
        { Duplicate: true } or { Refusal.Code: RefusalCodes.NotInState } => progress with { Skipped = progress.Skipped + 1 },
        { Refusal: not null } => progress with { Refused = progress.Refused + 1, Reason = progress.Reason ?? $"{Text.Quote(result.Subject)}: {result.Reason}" },
        _ => progress with { Sent = progress.Sent + 1 },
    };

    private async Task<EventResult> SendAsync(string subject, SendCall how, CancellationToken cancellationToken)
    {
        try
        {
            for (var attempt = 1; ; attempt++)
            {
                var result = await fleet.Client.Sender.SendAsync(fleet.Machine, _event with { Subject = subject }, how, cancellationToken);
                if (result.Refusal?.Code != RefusalCodes.Overloaded || attempt == 5)
                {
                    return result;
                }

                await Task.Delay(TimeSpan.FromMilliseconds(100 << attempt), cancellationToken);
            }
        }
        catch (LifecycleException error)
        {
            return EventResult.Refused(subject, error.Refusal);
        }
    }
}
