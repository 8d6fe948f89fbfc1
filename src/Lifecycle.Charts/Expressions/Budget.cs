using System.Diagnostics;
using Lifecycle.Core.Deadlines;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// What all the expressions of one macrostep may use together, from the start of the first: those of an event, a start,
/// a migration or an override. Reading their inputs and writing their results count too.
/// </summary>
internal sealed class Budget(Allowance allowance)
{
    private const int MaxStatements = 250_000;
    private const int MaxMebibytes = 128;

    // About what a new engine takes: as long as so many statements, and so many bytes.
    private const int StatementsPerEngine = 20;
    private const int BytesPerEngine = 48 << 10;

    // Asking for the thread's work is a system call, which ordinary events end too soon to need.
    private static readonly TimeSpan AskForWorkAfter = TimeSpan.FromMilliseconds(20);

    private readonly long _started = Stopwatch.GetTimestamp();
    private long _allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
    private ThreadWork? _work;
    private int _statements;

    public Allowance Allowance => allowance;

    /// <summary>An engine is gone as soon as it has answered, so it costs work and no memory.</summary>
    public void CountEngine()
    {
        _statements += StatementsPerEngine;
        _allocatedBefore += BytesPerEngine;
        Check();
    }

    public void CountStatement()
    {
        _statements++;
        Check();
    }

    /// <param name="ahead">The time that an operation which cannot be stopped is about to take.</param>
    /// <exception cref="OutOfBudgetException">It is used up.</exception>
    public void Check(TimeSpan ahead = default)
    {
        if (!allowance.HasBudget)
        {
            return;
        }

        if (_statements > MaxStatements)
        {
            throw OutOfBudgetException.Shared($"{MaxStatements} statements");
        }

        long mebibytes = MaxMebibytes * allowance.MemoryFactor;
        if (GC.GetAllocatedBytesForCurrentThread() - _allocatedBefore > mebibytes << 20)
        {
            throw OutOfBudgetException.Shared($"{mebibytes} MiB");
        }

        if (IsOutOfTime(ahead))
        {
            throw OutOfBudgetException.Shared(Durations.Format(allowance.Time));
        }
    }

    /// <summary>
    /// The time must have passed, and a quarter of it must have been work. So an event that was only paused, or kept
    /// waiting for a processor, goes on.
    /// </summary>
    private bool IsOutOfTime(TimeSpan ahead)
    {
        var elapsed = Stopwatch.GetElapsedTime(_started);
        if (elapsed < AskForWorkAfter)
        {
            return false;
        }

        _work ??= new();
        return elapsed + ahead >= allowance.Time && _work.Elapsed >= allowance.Time / 4;
    }
}
