using System.IO.Hashing;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Client.History;

/// <summary>Checks that past events come in order, and marks each so that a later import can tell whether it was applied.</summary>
internal sealed class HistoryRows
{
    private readonly Dictionary<long, int> _alike = [];
    private LifecycleEvent? _last;
    private int _tie;

    public ImportRow Next(LifecycleEvent e)
    {
        if (LifecycleLimits.Widest.Check(e) is { } refusal)
        {
            throw new LifecycleException(refusal);
        }

        var order = _last is null ? 1 : string.CompareOrdinal(e.Subject, _last.Subject) is not 0 and var bySubject ? bySubject : Nullable.Compare(e.Time, _last.Time);
        if (e.Time is null || order < 0)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"Imported events each need a time, and come in order of subject and then time. One for {Text.Quote(e.Subject)} does not.");
        }

        (_last, _tie) = (e, order == 0 ? _tie + 1 : 0);
        if (_tie == 0)
        {
            _alike.Clear();
        }

        // Rows that are the same in every way are numbered, so that each still counts once.
        var content = (long)XxHash3.HashToUInt64(ByteWriter.Scratch().Value(e.Value).OptionalText(e.Id).OptionalText(e.Source).Written);
        var earlier = _alike.GetValueOrDefault(content);
        if (_tie < ImportRow.MaxFingerprints)
        {
            _alike[content] = earlier + 1;
        }

        return new(e, _tie, content + earlier);
    }
}
