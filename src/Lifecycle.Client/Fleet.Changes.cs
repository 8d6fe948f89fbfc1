using Lifecycle.Charts;
using Lifecycle.Client.Deploys;
using Lifecycle.Client.Sending;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Binding;

namespace Lifecycle;

// Changing the machine, and changing lifecycles other than by events.
public sealed partial class Fleet
{
    private const int MaxReasonLength = 1_000;

    /// <summary>
    /// Makes a chart the machine's next version on every silo, or its first. Each lifecycle is migrated when it is next
    /// touched, or by a sweep. If the chart has no place for some, nothing changes and the report says so.
    /// </summary>
    public Task<DeployReport> DeployAsync(
        Chart chart, DeployOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(chart);
        return new Deployer(this, BoundMachine.Of(chart), options ?? new(), cancellationToken).DeployAsync();
    }

    /// <summary>
    /// Says what a new version would do to the fleet: whom it would strand, and what it would have decided otherwise.
    /// It changes and wakes nothing.
    /// </summary>
    /// <param name="machine">
    /// The new version: a chart, or a C# machine with its <see cref="Lifecycle.Machine.Upgrade"/>.
    /// </param>
    /// <param name="options">State mappings, and how much to replay.</param>
    /// <param name="policy">The policy that it would run with.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public Task<DeployReport> DryRunAsync<TMode, TEvent, TCommand>(
        Machine<TMode, TEvent, TCommand> machine,
        DeployOptions? options = null,
        Policy<TMode>? policy = null,
        CancellationToken cancellationToken = default)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        var rules = BoundMachine.Of(machine, policy, Client.Codecs);
        return new Deployer(this, rules, options ?? new(), cancellationToken).DryRunAsync();
    }

    /// <summary>
    /// Puts a lifecycle into a mode without asking the machine or its policy. No command is emitted. The deadlines and
    /// activities of the states that it leaves end, and a chart sets the deadlines of those that it enters.
    /// </summary>
    public Task<EventResult> OverrideAsync(ModeOverride order, CancellationToken cancellationToken = default) =>
        OverrideAsync(order, SendTerms.None, cancellationToken);

    internal Task<EventResult> OverrideAsync(ModeOverride order, SendTerms terms, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(order);
        var hasReason = !string.IsNullOrWhiteSpace(order.Reason) && order.Reason.Length <= MaxReasonLength;
        if (!hasReason || order.States is null or [] || order.States.Contains(null))
        {
            var refusal = new Refusal(
                RefusalCodes.Invalid, "An override needs at least one state, and a reason of up to 1,000 characters.");
            return Task.FromResult(EventResult.Refused(order.Subject ?? "", refusal));
        }

        var act = new OperatorAct
        {
            States = [.. order.States],
            Context = order.Context,
            Since = order.Since,
            Reason = order.Reason,
        };
        var e = terms.Mark(new(order.Subject, OperatorAct.Override, JsonData.From(act)) { Id = order.Id });
        return Client.Sender.SendAsync(Machine, e, new([], terms.InDoubtFor) { ByOperator = true }, cancellationToken);
    }

    /// <summary>
    /// Erases a lifecycle: its mode, journal, deadlines and pending commands, and its place in the index. After a crash
    /// the rest is erased unprompted. Only a new event brings its id back, and then it starts clean.
    /// </summary>
    /// <returns>False if there was none.</returns>
    public async Task<bool> EraseAsync(string id, CancellationToken cancellationToken = default)
    {
        // Naming the incarnation keeps a retry from erasing one that began meanwhile.
        if (await ReadAsync(id, cancellationToken) is not { Incarnation: var incarnation })
        {
            return false;
        }

        await Client.Cluster.RetryAsync(() => GrainOf(id).Erase(incarnation), cancellationToken);
        return true;
    }
}
