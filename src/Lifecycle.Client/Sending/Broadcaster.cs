using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Client.Sending;

/// <summary>Walks the index a page at a time, and sends a broadcast's event to each lifecycle on it.</summary>
internal sealed class Broadcaster(Fleet fleet, Broadcast broadcast)
{
    private const int MaxPerSecond = 100_000;
    private const int PagesPerSecond = 10;
    private const int MaxPageSize = 500;
    private const int MaxAttempts = 5;
    private const int PauseMilliseconds = 100;

    private readonly LifecycleEvent _event = new("-", broadcast.Type, broadcast.Data)
    {
        Id = broadcast.Id ?? "",
        IsIdMade = true,
        Source = "broadcast",
    };

    public async Task<BroadcastProgress> RunAsync(
        IProgress<BroadcastProgress>? listener, CancellationToken cancellationToken)
    {
        RequireValid();
        await fleet.RequireStateAsync(broadcast.State, cancellationToken);

        var cluster = fleet.Client.Cluster;
        var watch = Stopwatch.StartNew();
        var (now, firstBegan) = await cluster.AskAsync(
            grain => grain.BeginBroadcast(fleet.Machine, _event), cancellationToken);
        var progress = new BroadcastProgress { Total = TotalOf(await fleet.CountAsync(cancellationToken)) };

        // Those that enter the state meanwhile are left out, or a busy fleet would never let it end.
        var filter = new ListFilter(broadcast.State, LongerThan: null, Since: broadcast.State is null ? null : now);
        var pageSize = Math.Clamp(broadcast.PerSecond / PagesPerSecond, 1, MaxPageSize);
        string? after = null;
        while (!progress.Done)
        {
            var started = Stopwatch.GetTimestamp();
            var page = await cluster.AskAsync(
                grain => grain.List(fleet.Machine, filter, after, pageSize), cancellationToken);

            // A repeat is in doubt since the first beginning, so each lifecycle searches its journal that far back.
            var how = new SendCall([], InDoubtFor: now - firstBegan + watch.Elapsed)
            {
                OnlyIfStarted = true,
                OnlyIn = broadcast.State,
            };
            var sends = page.Items.Select(item => SendAsync(item.Subject, how, cancellationToken));
            var results = await Task.WhenAll(sends);

            after = page.Next;
            progress = results.Aggregate(progress, Count) with { Done = after is null };
            await Pace.RestAsync(progress.Done ? 0 : page.Items.Count, broadcast.PerSecond, started, cancellationToken);
            listener?.Report(progress);
        }

        return progress;
    }

    private static BroadcastProgress Count(BroadcastProgress progress, EventResult result)
    {
        if (result.Duplicate || result.Refusal?.Code == RefusalCodes.NotInState)
        {
            return progress with { Skipped = progress.Skipped + 1 };
        }

        if (result.Refusal is not null)
        {
            var reason = progress.Reason ?? $"{Text.Quote(result.Subject)}: {result.Reason}";
            return progress with { Refused = progress.Refused + 1, Reason = reason };
        }

        return progress with { Sent = progress.Sent + 1 };
    }

    private void RequireValid()
    {
        Refusal.ThrowIfAny(LifecycleLimits.Widest.Check(_event));
        if (broadcast.PerSecond is < 1 or > MaxPerSecond)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"A broadcast's rate is from 1 to {MaxPerSecond} a second, not {broadcast.PerSecond}.");
        }
    }

    private long TotalOf(FleetCounts counts) =>
        broadcast.State is { } state ? counts.States.GetValueOrDefault(state) : counts.Total;

    private async Task<EventResult> SendAsync(string subject, SendCall how, CancellationToken cancellationToken)
    {
        var e = _event with { Subject = subject };
        try
        {
            for (var attempt = 1; ; attempt++)
            {
                var result = await fleet.Client.Sender.SendAsync(fleet.Machine, e, how, cancellationToken);
                if (result.Refusal?.Code != RefusalCodes.Overloaded || attempt == MaxAttempts)
                {
                    return result;
                }

                await Task.Delay(TimeSpan.FromMilliseconds(PauseMilliseconds << attempt), cancellationToken);
            }
        }
        catch (LifecycleException error)
        {
            return EventResult.Refused(subject, error.Refusal);
        }
    }
}
