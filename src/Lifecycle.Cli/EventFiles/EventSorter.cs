using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Sorts events by lifecycle and time, ties in the order given. What does not fit its memory goes to sorted runs on disk.</summary>
/// <param name="maxBytes">Roughly how much memory it uses.</param>
internal sealed class EventSorter(long maxBytes = 48 << 20) : IDisposable
{
    private const int BytesPerEvent = 260;

    private static readonly Comparer<(LifecycleEvent Event, long Place)> Order = Comparer<(LifecycleEvent Event, long Place)>.Create((a, b) =>
        string.CompareOrdinal(a.Event.Subject, b.Event.Subject) is not 0 and var bySubject ? bySubject
        : (a.Event.Time!.Value.UtcTicks, a.Place).CompareTo((b.Event.Time!.Value.UtcTicks, b.Place)));

    private readonly List<(LifecycleEvent Event, long Place)> _held = [];
    private readonly List<FileStream> _runs = [];
    private long _bytes;

    public long Count { get; private set; }

    public DateTimeOffset Latest { get; private set; }

    public void Add(LifecycleEvent e)
    {
        _held.Add((e, Count++));
        Latest = e.Time > Latest ? e.Time.Value : Latest;
        _bytes += BytesPerEvent + (2 * (e.Subject.Length + e.Type.Length + (e.Id?.Length ?? 0) + (e.Source?.Length ?? 0))) + e.Data.Utf8.Length;
        if (_bytes >= maxBytes)
        {
            Spill();
        }
    }

    public IEnumerable<LifecycleEvent> InOrder()
    {
        _held.Sort(Order);

        // A run's number settles ties, since each run holds later rows than the one before.
        var heads = new PriorityQueue<IEnumerator<LifecycleEvent>, (LifecycleEvent, long)>(Order);
        foreach (var (number, run) in _runs.Select(ReadRun).Append(_held.Select(held => held.Event)).Index())
        {
            Advance(run.GetEnumerator(), number);
        }

        while (heads.TryDequeue(out var run, out var head))
        {
            yield return head.Item1;
            Advance(run, head.Item2);
        }

        void Advance(IEnumerator<LifecycleEvent> run, long number)
        {
            if (run.MoveNext())
            {
                heads.Enqueue(run, (run.Current, number));
            }
        }
    }

    public void Dispose() => _runs.ForEach(run => run.Dispose());

    private static IEnumerable<LifecycleEvent> ReadRun(FileStream run)
    {
        run.Position = 0;
        var length = new byte[sizeof(uint)];
        while (run.ReadAtLeast(length, length.Length, throwOnEndOfStream: false) > 0)
        {
            var block = new byte[new ByteReader(length).Fixed32()];
            run.ReadExactly(block);
            for (var at = 0; at < block.Length;)
            {
                yield return ReadEvent(block, ref at);
            }
        }
    }

    private static LifecycleEvent ReadEvent(byte[] block, ref int at)
    {
        var reader = new ByteReader(block.AsSpan(at));
        var e = new LifecycleEvent(reader.Text(), reader.Text(), reader.Data())
        {
            Time = reader.Time(),
            Id = reader.OptionalText(),
            Source = reader.OptionalText(),
            Epoch = reader.Number(),
            Sequence = reader.Number() is >= 0 and var sequence ? sequence : null,
        };
        at += reader.Position;
        return e;
    }

    private void Spill()
    {
        _held.Sort(Order);
        _runs.Add(ScratchFile.Create());
        for (var i = 0; i < _held.Count;)
        {
            var block = ByteWriter.Scratch();
            for (; i < _held.Count && block.Length < 30_000; i++)
            {
                var e = _held[i].Event;
                block.Text(e.Subject).Value(e.Value).Fixed64(e.Time!.Value.UtcTicks).OptionalText(e.Id).OptionalText(e.Source).Number(e.Epoch).Number(e.Sequence ?? -1);
            }

            ScratchFile.Write(_runs[^1], new ByteWriter(block.Length + sizeof(uint)).Fixed32((uint)block.Length).Raw(block.Written).Written);
        }

        _held.Clear();
        _bytes = 0;
    }
}
