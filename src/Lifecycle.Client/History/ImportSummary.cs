using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle;

/// <summary>What one import did.</summary>
public sealed class ImportSummary
{
    // A file of ever new event names must not grow the tally without bound.
    private const int MaxKinds = 10_000;

    private readonly Lock _gate = new();
    private readonly Dictionary<Outcome, long> _outcomes = [];
    private readonly Dictionary<(Outcome, string States, string Type), UnhandledEvents> _unhandled = [];

    internal ImportSummary()
    {
    }

    /// <summary>How many events were read, skipped ones too.</summary>
    public long Events { get; private set; }

    /// <summary>How many events their lifecycle was already past, or had seen under the same id.</summary>
    public long Skipped { get; private set; }

    /// <summary>The other events, by outcome.</summary>
    public IReadOnlyDictionary<Outcome, long> Outcomes => _outcomes;

    /// <summary>How many deadlines fired.</summary>
    public long DeadlinesFired { get; private set; }

    /// <summary>How many commands were emitted.</summary>
    public long Commands { get; private set; }

    /// <summary>
    /// The events that were ignored, rejected, denied or failed, by state and type, the commonest first.
    /// </summary>
    public IReadOnlyList<UnhandledEvents> Unhandled =>
    [
        .. _unhandled.Values
            .OrderByDescending(kind => kind.Count)
            .ThenBy(kind => kind.Type, StringComparer.Ordinal)
            .ThenBy(kind => string.Join(',', kind.States), StringComparer.Ordinal),
    ];

    internal long Add(ReadOnlySpan<ImportRow> rows, ImportReply reply)
    {
        lock (_gate)
        {
            DeadlinesFired += reply.DeadlinesFired;
            Commands += reply.Commands;
            for (var i = 0; i < reply.Results.Length; i++)
            {
                Count(rows[i].Event, reply.Results[i]);
            }

            return Events;
        }
    }

    private void Count(LifecycleEvent e, EventResult? result)
    {
        Events++;
        if (result is null or { Duplicate: true })
        {
            Skipped++;
            return;
        }

        _outcomes[result.Outcome] = _outcomes.GetValueOrDefault(result.Outcome) + 1;
        if (result.Outcome is Outcome.Ignored or Outcome.Rejected or Outcome.Denied or Outcome.Failed)
        {
            CountUnhandled(e, result);
        }
    }

    private void CountUnhandled(LifecycleEvent e, EventResult result)
    {
        var key = (result.Outcome, string.Join(StateSet.Separator, result.States), e.Type);
        if (!_unhandled.TryGetValue(key, out var kind) && _unhandled.Count >= MaxKinds)
        {
            return;
        }

        // The least id is the example, so that it does not depend on which lifecycle answered first.
        var count = (kind?.Count ?? 0) + 1;
        if (kind is not null && string.CompareOrdinal(kind.Example, e.Subject) <= 0)
        {
            _unhandled[key] = kind with { Count = count };
            return;
        }

        _unhandled[key] = new()
        {
            Outcome = result.Outcome,
            States = result.States,
            Type = e.Type,
            Count = count,
            Example = e.Subject,
            Reason = result.Reason,
        };
    }
}

/// <summary>
/// Events of one type that a machine did not handle in one mode: where devices do not behave as it expects.
/// </summary>
public sealed record UnhandledEvents
{
    internal UnhandledEvents()
    {
    }

    /// <summary>What became of them.</summary>
    public Outcome Outcome { get; internal init; }

    /// <summary>The leaf states in which they arrived.</summary>
    public IReadOnlyList<string> States { get; internal init; } = [];

    /// <summary>Their type.</summary>
    public string Type { get; internal init; } = "";

    /// <summary>How many.</summary>
    public long Count { get; internal init; }

    /// <summary>The id of a lifecycle that got one.</summary>
    public string Example { get; internal init; } = "";

    /// <summary>The reason given for the example, if any.</summary>
    public string? Reason { get; internal init; }
}
