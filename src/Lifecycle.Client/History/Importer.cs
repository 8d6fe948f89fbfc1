using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Client.History;

/// <summary>Feeds past events to their lifecycles: each lifecycle's in order, and many lifecycles side by side.</summary>
internal sealed class Importer(Fleet fleet, DateTimeOffset until, IProgress<long>? progress)
{
    private const int CallsAtOnce = 256;
    private const int RowsPerCall = 512;
    private const int BytesPerCall = 64 * 1_024;

    private readonly ImportSummary _summary = new();
    private readonly Queue<Task> _running = new();

    public async Task<ImportSummary> RunAsync(IAsyncEnumerable<LifecycleEvent> events, CancellationToken cancellationToken)
    {
        try
        {
            await FeedAsync(events, cancellationToken);
            await DrainAsync(0);
            await AdvanceOthersAsync(cancellationToken);
            await DrainAsync(0);
            return _summary;
        }
        finally
        {
            await Task.WhenAll(_running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    private async Task FeedAsync(IAsyncEnumerable<LifecycleEvent> events, CancellationToken cancellationToken)
    {
        var marker = new HistoryRows();
        List<ImportRow> rows = [];
        var bytes = 0;
        var previous = Task.CompletedTask;
        await foreach (var e in events.WithCancellation(cancellationToken))
        {
            var row = marker.Next(e);
            var another = rows.Count > 0 && rows[0].Event.Subject != e.Subject;
            if (another || rows.Count == RowsPerCall || bytes >= BytesPerCall)
            {
                await FlushAsync(last: another);
            }

            rows.Add(row);
            bytes += e.Value.Size;
        }

        if (rows.Count > 0)
        {
            await FlushAsync(last: true);
        }

        async Task FlushAsync(bool last)
        {
            var call = CallAsync(previous, rows[0].Event.Subject, new([.. rows], last ? until : null), cancellationToken);
            (previous, bytes) = (last ? Task.CompletedTask : call, 0);
            rows.Clear();
            _running.Enqueue(call);
            await DrainAsync(CallsAtOnce);
        }
    }

    /// <summary>Brings up to time the lifecycles that the events did not mention.</summary>
    private async Task AdvanceOthersAsync(CancellationToken cancellationToken)
    {
        string? after = null;
        do
        {
            var due = await fleet.Client.Cluster.AskAsync(grain => grain.Due(fleet.Machine, until, after), cancellationToken);
            foreach (var subject in due.Items)
            {
                _running.Enqueue(CallAsync(Task.CompletedTask, subject, new([], until), cancellationToken));
                await DrainAsync(CallsAtOnce);
            }

            after = due.Next;
        }
        while (after is not null);
    }

    private async Task DrainAsync(int leave)
    {
        while (_running.Count > leave)
        {
            await _running.Dequeue();
        }
    }

    private async Task CallAsync(Task previous, string subject, ImportCall call, CancellationToken cancellationToken)
    {
        await previous;
        var cluster = fleet.Client.Cluster;
        var grain = cluster.Lifecycle(new LifecycleKey(fleet.Machine, subject).ToString());
        for (var idle = 0; idle < 2;)
        {
            var reply = await cluster.RetryAsync(() => grain.Import(call), cancellationToken);
            var dealtWith = _summary.Add(call.Rows, reply);
            progress?.Report(dealtWith);
            if (reply.Done)
            {
                return;
            }

            // One idle call may have been spent on delivering what an earlier import left behind.
            idle = reply.Results.Length + reply.DeadlinesFired == 0 ? idle + 1 : 0;
            call = call with { Rows = call.Rows[reply.Results.Length..] };
        }

        throw new LifecycleException(
            RefusalCodes.OutboxFull, $"The lifecycle {Text.Quote(subject)} is full of commands for a connector that this silo does not run.");
    }
}
