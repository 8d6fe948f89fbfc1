using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

/// <summary>A request that is one call of the step, and reads no journal.</summary>
internal abstract class SmallRequest : Request<bool>
{
    public sealed override ValueTask<bool> ApplyAsync(Stepper step, EarlierEntries earlierEntries) => new(Apply(step));

    /// <inheritdoc cref="Request.ApplyAsync"/>
    protected abstract bool Apply(Stepper step);

    protected override bool MakeReply() => true;
}

/// <summary>A call from a wake-up shard or the lifecycle's own timer.</summary>
internal sealed class WakeRequest : SmallRequest
{
    protected override bool Apply(Stepper step)
    {
        // If more is overdue than one commit holds, the timer fires again at once.
        step.Advance(step.Now!.Value);
        return true;
    }
}

/// <summary>Does nothing but have the record loaded.</summary>
internal sealed class LoadRequest : SmallRequest
{
    protected override bool Apply(Stepper step) => true;
}

/// <summary>What a connector made of some commands.</summary>
internal sealed class ReportRequest(DeliveryReport report) : SmallRequest
{
    protected override bool Apply(Stepper step) => step.Report(report);
}

/// <summary>The next commands of a backlog, for a lane that has run empty.</summary>
internal sealed class RefillRequest(BacklogPage page) : SmallRequest
{
    protected override bool Apply(Stepper step)
    {
        step.Refill(page);
        return true;
    }
}

/// <summary>An erasure. It is answered once nothing of the lifecycle is left.</summary>
internal sealed class EraseRequest(Guid incarnation) : SmallRequest
{
    protected override bool Apply(Stepper step) => step.Erase(incarnation);
}

/// <summary>A new beginning for the journal, from the sweep. Its answer is whether it was taken.</summary>
internal sealed class CutRequest(Guid incarnation, JournalCut cut) : SmallRequest
{
    private bool _isTaken;

    protected override bool Apply(Stepper step)
    {
        _isTaken = step.Cut(incarnation, cut);
        return true;
    }

    protected override bool MakeReply() => _isTaken;
}
