using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Turns;

// Gets committed commands on their way. Deliveries run outside the turns, one at a time in each lane of the outbox.
// What comes of each goes through the inbox, and so is committed by a later turn.
internal sealed partial class LifecycleGrain
{
    public async Task<bool> Resume(string connector)
    {
        Refusal.ThrowIfAny(CheckAdmission());

        // The index knows of something that this activation does not, so it may have a twin.
        if (_copy.Record is not null && WaitingFor(connector) is [])
        {
            _copy.MarkStale();
        }

        _lanes.BeginResuming();
        try
        {
            if (_copy.Trusted is null)
            {
                await Enqueue(new LoadRequest());
            }

            var deliveries = WaitingFor(connector).ConvertAll(head => _lanes.Find(head.Lane) ?? StartDelivery(head));
            var replies = await Task.WhenAll(deliveries);
            return Array.Exists(replies, HasTakenAny);
        }
        finally
        {
            _lanes.EndResuming();
            SleepIfOnlyWoken();
        }
    }

    private static bool HasTakenAny(DeliveryReply reply) =>
        reply.Delivered > 0 || reply.Setback is Setback.Refused or Setback.Running;

    /// <summary>The first command of each lane that waits to be called for by a connector.</summary>
    private List<OutboxItem> WaitingFor(string connector)
    {
        var heads = _copy.Record?.Outbox.Heads ?? [];
        return [.. heads.Where(head => head.Status == CommandStatus.Waiting && head.Connector == connector)];
    }

    /// <summary>Starts a delivery in each lane that has commands ready and none on their way.</summary>
    private void Dispatch()
    {
        if (_copy.Record is not { Outbox.IsEmpty: false } record || _presence.IsLeaving)
        {
            return;
        }

        foreach (var head in record.Outbox.Heads)
        {
            if (_lanes.Find(head.Lane) is null && services.Courier.IsReady(_machine.Name, head, services.Now))
            {
                StartDelivery(head);
            }
        }

        foreach (var backlog in record.Outbox.DueForRefill)
        {
            if (_lanes.Find(backlog.Connector) is null)
            {
                _lanes.Occupy(backlog.Connector, RefillAsync(record, backlog));
            }
        }
    }

    /// <summary>Fetches a backlog's next commands, outside the turns so that no event waits for the read.</summary>
    private async Task<DeliveryReply> RefillAsync(LifecycleRecord record, Backlog backlog)
    {
        // The lane is occupied first, however soon this ends.
        await Task.Yield();
        var reply = new DeliveryReply(0);
        try
        {
            var page = await new BacklogReader(services.Journal, record).NextPageAsync(backlog);
            if (!_presence.IsLeaving)
            {
                await Enqueue(new RefillRequest(page));
            }
        }
        catch (Exception error)
        {
            // The stored record has a wake time while its lane is empty, so this is tried again.
            services.Observer.RefillFailed(StoredKey, backlog.Connector, error);
            reply = new(0, Setback.Failed, error.Message);
        }

        _lanes.Free(backlog.Connector);
        if (reply.Error is null)
        {
            Dispatch();
        }

        SleepIfOnlyWoken();
        return reply;
    }

    private Task<DeliveryReply> StartDelivery(OutboxItem head)
    {
        var delivery = DeliverAsync(_copy.Record!, head, _lanes.IsNeverSent(head));
        _lanes.Occupy(head.Lane, delivery);
        return delivery;
    }

    private async Task<DeliveryReply> DeliverAsync(LifecycleRecord record, OutboxItem head, bool isFirst)
    {
        // The lane is occupied first, however soon this ends.
        await Task.Yield();
        var report = await services.Courier.DeliverAsync(_machine.Key, record, head, isFirst);
        if (report.Reply.Setback is not (Setback.None or Setback.Running))
        {
            _lanes.NoteMaybeSent(report.Sent[^1]);
        }

        var reply = await CommitReportAsync(report);
        _lanes.Free(head.Lane);

        // The cancellation may have overtaken the start.
        if (reply.Setback == Setback.Running)
        {
            CancelIfEnded(record, head);
        }

        // An import stops at a failure, where a live silo goes on with whatever is ready.
        var isImport = services.Now is null;
        if (!isImport || reply.Error is null)
        {
            Dispatch();
        }

        SleepIfOnlyWoken();
        return reply;
    }

    /// <summary>Returns the connector's reply, or a failure if that could not be committed.</summary>
    private async ValueTask<DeliveryReply> CommitReportAsync(DeliveryReport report)
    {
        try
        {
            if (!_presence.IsLeaving)
            {
                await Enqueue(new ReportRequest(report));
            }

            return report.Reply;
        }
        catch (LifecycleException failure)
        {
            // The stored record still holds the commands, with a wake time or a mark, so they go again.
            return new(0, Setback.Failed, report.Reply.Error ?? failure.Message);
        }
    }

    /// <summary>Waits until no lane is busy, as an import does before it answers.</summary>
    private async Task DeliverAllAsync()
    {
        while (_lanes.AnyDelivery is { } delivery)
        {
            var reply = await delivery;
            if (reply.Error is not null)
            {
                throw new LifecycleException(RefusalCodes.ConnectorFailed, reply.Error);
            }
        }
    }

    private void CancelEndedActivities(LifecycleRecord before)
    {
        foreach (var item in before.Outbox.Items)
        {
            CancelIfEnded(before, item);
        }
    }

    /// <summary>Cancels an activity of an earlier record, if the present record no longer has it.</summary>
    private void CancelIfEnded(LifecycleRecord earlier, OutboxItem item)
    {
        if (item.Activity is null || _copy.Record is not { } present)
        {
            return;
        }

        if (present.Incarnation != earlier.Incarnation || present.Outbox.Find(item) is null)
        {
            services.Courier.CancelAsync(_machine.Key, earlier.Incarnation, item).Ignore();
        }
    }
}
