using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Journals;

namespace Lifecycle;

// What waits for an operator, and what an operator can do about it. Each action is an entry in the lifecycle's journal.
public sealed partial class Fleet
{
    /// <summary>
    /// What waits for an operator, from the index. The lifecycles that have waited longest come first.
    /// </summary>
    /// <param name="kind">What to list.</param>
    /// <param name="after">A page's <see cref="Page{T}.Next"/>.</param>
    /// <param name="limit">At most so many lifecycles, up to 1,000. Each may have several items.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public Task<Page<AttentionItem>> AttentionAsync(
        AttentionKind kind, string? after = null, int limit = 100, CancellationToken cancellationToken = default) =>
        Client.Cluster.AskAsync(fleet => fleet.Attention(Machine, kind, after, Checked(limit)), cancellationToken);

    /// <summary>
    /// Feeds a failed event or deadline to the machine again, in the lifecycle's present mode. Asking twice has one
    /// effect.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="version">One of <see cref="LifecycleStatus.Failures"/>.</param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public async Task<EventResult> RetryFailureAsync(
        string id, long version, CancellationToken cancellationToken = default)
    {
        JournalPage? page = null;
        if (version > 0)
        {
            page = await JournalPageAsync(id, version - 1, 1, cancellationToken);
        }

        if (page?.Entries.Decode(id) is not [{ Outcome: Outcome.Failed, Event: var failed }])
        {
            var message = $"{Text.Quote(id)} has no failed entry at version {version}.";
            return EventResult.Refused(id, new(RefusalCodes.NotFound, message));
        }

        var again = new LifecycleEvent(id, failed.Type, failed.Data)
        {
            Id = $"retry.{version}",
            IsIdMade = true,
            Source = "lifecycle",
        };
        return await Client.Sender.SendAsync(Machine, again, new([]) { Retries = version }, cancellationToken);
    }

    /// <summary>
    /// Takes a failed event or deadline off the list, so that it can no longer be retried. It stays in the journal.
    /// </summary>
    /// <inheritdoc cref="RetryFailureAsync"/>
    public Task<EventResult> DiscardFailureAsync(
        string id, long version, CancellationToken cancellationToken = default) =>
        ActAsync(id, OperatorAct.DiscardFailure, new() { Version = version }, cancellationToken);

    /// <summary>
    /// Sends a parked command again under its id, or cuts short the wait of one that is to be retried.
    /// </summary>
    /// <param name="id">The lifecycle's id.</param>
    /// <param name="commandId">The id of one of <see cref="LifecycleStatus.PendingCommands"/>.</param>
    /// <param name="connector">
    /// Which connector's, if several have the command. By default those that it is parked for, or else all.
    /// </param>
    /// <param name="cancellationToken">Stops the wait.</param>
    public Task<EventResult> RetryCommandAsync(
        string id, string commandId, string? connector = null, CancellationToken cancellationToken = default) =>
        ActAsync(id, OperatorAct.RetryCommand, new() { Command = commandId, Connector = connector }, cancellationToken);

    /// <summary>
    /// Drops a pending command, so that the later ones go on. One that is on its way may still arrive.
    /// </summary>
    /// <inheritdoc cref="RetryCommandAsync"/>
    public Task<EventResult> DiscardCommandAsync(
        string id, string commandId, string? connector = null, CancellationToken cancellationToken = default) =>
        ActAsync(
            id, OperatorAct.DiscardCommand, new() { Command = commandId, Connector = connector }, cancellationToken);

    private Task<EventResult> ActAsync(string id, string type, OperatorAct act, CancellationToken cancellationToken) =>
        Client.Sender.SendAsync(
            Machine, new(id, type, JsonData.From(act)), new([]) { ByOperator = true }, cancellationToken);
}
