namespace Lifecycle;

// Gets committed commands on their way. Deliveries run outside the turns, one at a time in each lane of the outbox.
internal sealed partial class LifecycleGrain
{
    private Dictionary<string, Task<DeliveryReply>>? _deliveries;

    // Commands up to this version may have been sent before, by an attempt that failed or by another activation.
    private long _maybeSentThrough;

    private LifecycleKey Key => new(_machine!.Name, _subject);

    public async Task<bool> Resume(string connector)
    {
        RequireRoom();
        // The index knows of something that this activation does not, so it may have a twin.
        _mayBeStale |= _record is not null && !Waiting(connector).Any();
        _resuming++;
        try
        {
            await (_record is null || _mayBeStale ? Enqueue(new LookRequest()) : Task.CompletedTask);
            var replies = await Task.WhenAll(Waiting(connector).Select(head => _deliveries?.GetValueOrDefault(head.Lane) ?? StartDelivery(head)).ToList());
            return Array.Exists(replies, reply => reply.Delivered > 0 || reply.Setback is Setback.Refused or Setback.Running);
        }
        finally
        {
            _resuming--;
            SleepIfOnlyWoken();
        }
    }

    private IEnumerable<OutboxItem> Waiting(string connector) => _record?.Outbox.Heads.Where(head => head.Status == CommandStatus.Waiting && head.Connector == connector) ?? [];

    /// <summary>Starts a delivery in each lane that has commands ready and none on their way.</summary>
    private void Dispatch()
    {
        if (_record is not { Outbox.IsEmpty: false } record || _deactivating)
        {
            return;
        }

        foreach (var head in record.Outbox.Heads)
        {
            if (_deliveries?.ContainsKey(head.Lane) != true && services.Courier.IsReady(_machine!.Name, head, services.Now))
            {
                StartDelivery(head);
            }
        }
    }

    private Task<DeliveryReply> StartDelivery(OutboxItem head) => (_deliveries ??= [])[head.Lane] = DeliverAsync(_record!, head, isFirst: head.Version > _maybeSentThrough);

    private async Task<DeliveryReply> DeliverAsync(LifecycleRecord record, OutboxItem head, bool isFirst)
    {
        await Task.Yield();
        var report = await services.Courier.DeliverAsync(Key, record, head, isFirst);
        var reply = report.Reply;
        _maybeSentThrough = reply.Setback is Setback.None or Setback.Running ? _maybeSentThrough : Math.Max(_maybeSentThrough, record.Version);
        try
        {
            await (_deactivating ? Task.CompletedTask : Enqueue(new ReportRequest(report)));
        }
        catch (LifecycleException failure)
        {
            // The stored record still holds the commands, with a wake time or a mark, so they go again.
            reply = new(0, Setback.Failed, reply.Error ?? failure.Message);
        }

        _deliveries!.Remove(head.Lane);
        _deliveries = _deliveries.Count == 0 ? null : _deliveries;
        if (reply.Setback == Setback.Running)
        {
            // The cancellation may have overtaken the start.
            CancelEndedActivities(record, head);
        }

        if (reply.Error is null || services.Now is not null)
        {
            Dispatch();
        }

        SleepIfOnlyWoken();
        return reply;
    }

    private void CancelEndedActivities(LifecycleRecord before, OutboxItem? only = null)
    {
        foreach (var item in only is null ? before.Outbox.Items : [only])
        {
            if (item.Activity is not null && _record is { } now && (now.Incarnation != before.Incarnation || now.Outbox.Find(item) is null))
            {
                services.Courier.CancelAsync(Key, before.Incarnation, item).Ignore();
            }
        }
    }
}
