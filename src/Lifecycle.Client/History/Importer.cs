using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Client.History;

/// <summary>
/// Feeds past events to their lifecycles: each lifecycle's in order, and many lifecycles side by side.
/// </summary>
internal sealed class Importer(Fleet fleet, DateTimeOffset until, IProgress<long>? progress)
{
    private const int CallsAtOnce = 256;
    private const int RowsPerCall = 512;
    private const int BytesPerCall = 64 * 1_024;

    // One call that takes nothing may have been spent on delivering what an earlier import left behind.
    private const int MaxIdleCalls = 2;

    private readonly ImportSummary _summary = new();
    private readonly Queue<Task> _running = new();

    public async Task<ImportSummary> RunAsync(
        IAsyncEnumerable<LifecycleEvent> events, CancellationToken cancellationToken)
    {
        try
        {
            await FeedAsync(events, cancellationToken);
            await DrainAsync(leave: 0);
            await AdvanceOthersAsync(cancellationToken);
            await DrainAsync(leave: 0);
            return _summary;
        }
        finally
        {
            // After a failure, no call is left running behind the caller's back.
            await Task.WhenAll(_running).ConfigureAwait(
                ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    private async Task FeedAsync(IAsyncEnumerable<LifecycleEvent> events, CancellationToken cancellationToken)
    {
        var numbering = new RowNumbering();
        List<ImportRow> rows = [];
        var bytes = 0;
        var previous = Task.CompletedTask;
        await foreach (var e in events.WithCancellation(cancellationToken))
        {
            var row = numbering.Next(e);
            var isOfAnother = rows.Count > 0 && rows[0].Event.Subject != e.Subject;
            if (isOfAnother || rows.Count == RowsPerCall || bytes >= BytesPerCall)
            {
                await FlushAsync(last: isOfAnother);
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
            var part = new ImportCall([.. rows], Until: last ? until : null);
            var call = CallAsync(previous, rows[0].Event.Subject, part, cancellationToken);

            // A lifecycle's next part waits for this one. Another lifecycle's need not.
            previous = last ? Task.CompletedTask : call;
            bytes = 0;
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
            var due = await fleet.Client.Cluster.AskAsync(
                grain => grain.Due(fleet.Machine, until, after), cancellationToken);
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
        var grain = fleet.GrainOf(subject);
        var idleCalls = 0;
        while (idleCalls < MaxIdleCalls)
        {
            var reply = await cluster.RetryAsync(() => grain.Import(call), cancellationToken);
            var dealtWith = _summary.Add(call.Rows, reply);
            progress?.Report(dealtWith);
            if (reply.Done)
            {
                return;
            }

            var wasIdle = reply.Results is [] && reply.DeadlinesFired == 0;
            idleCalls = wasIdle ? idleCalls + 1 : 0;
            call = call with { Rows = call.Rows[reply.Results.Length..] };
        }

        throw new LifecycleException(
            RefusalCodes.OutboxFull,
            $"The lifecycle {Text.Quote(subject)} is full of commands for a connector that this silo does not run.");
    }
}
