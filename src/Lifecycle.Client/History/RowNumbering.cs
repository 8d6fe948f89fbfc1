using System.IO.Hashing;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Client.History;

/// <summary>
/// Checks that past events come in order, and marks each so that a later import can tell whether it was applied.
/// </summary>
internal sealed class RowNumbering
{
    private readonly Dictionary<long, int> _alike = [];
    private LifecycleEvent? _last;
    private int _tie;

    public ImportRow Next(LifecycleEvent e)
    {
        Refusal.ThrowIfAny(LifecycleLimits.Widest.Check(e));
        var order = CompareWithLast(e);
        if (e.Time is null || order < 0)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                "Imported events each need a time, and come in order of subject and then time. "
                + $"One for {Text.Quote(e.Subject)} does not.");
        }

        _last = e;
        if (order == 0)
        {
            _tie++;
        }
        else
        {
            _tie = 0;
            _alike.Clear();
        }

        // Rows that are the same in every way are numbered, so that each still counts once.
        var content = HashOf(e);
        var earlier = _alike.GetValueOrDefault(content);
        if (_tie < ImportRow.MaxFingerprints)
        {
            _alike[content] = earlier + 1;
        }

        return new(e, _tie, content + earlier);
    }

    private static long HashOf(LifecycleEvent e)
    {
        var bytes = ByteWriter.Scratch().Value(e.Value).OptionalText(e.Id).OptionalText(e.Source);
        return (long)XxHash3.HashToUInt64(bytes.Written);
    }

    private int CompareWithLast(LifecycleEvent e)
    {
        if (_last is null)
        {
            return 1;
        }

        var bySubject = string.CompareOrdinal(e.Subject, _last.Subject);
        return bySubject != 0 ? bySubject : Nullable.Compare(e.Time, _last.Time);
    }
}
