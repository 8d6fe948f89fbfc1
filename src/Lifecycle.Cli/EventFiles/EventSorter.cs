namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// Sorts events by lifecycle and time, ties in the order given.
/// What does not fit its memory goes to sorted runs on disk.
/// </summary>
/// <param name="maxBytes">Roughly how much memory it uses.</param>
internal sealed class EventSorter(long maxBytes = 48 << 20) : IDisposable
{
    private const int BytesPerEvent = 260;

    private static readonly Comparer<PlacedEvent> Order = Comparer<PlacedEvent>.Create(Compare);

    private readonly List<PlacedEvent> _inMemory = [];
    private readonly List<RunFile> _runs = [];
    private long _bytesInMemory;

    public long Count { get; private set; }

    public DateTimeOffset Latest { get; private set; }

    private IEnumerable<LifecycleEvent> EventsInMemory => _inMemory.Select(placed => placed.Event);

    public void Add(LifecycleEvent e)
    {
        _inMemory.Add(new(e, Count));
        Count++;
        if (e.Time > Latest)
        {
            Latest = e.Time.Value;
        }

        _bytesInMemory += SizeInMemory(e);
        if (_bytesInMemory >= maxBytes)
        {
            Spill();
        }
    }

    /// <summary>Merges the runs on disk with what is still in memory.</summary>
    public IEnumerable<LifecycleEvent> InOrder()
    {
        _inMemory.Sort(Order);
        var runs = _runs.Select(run => run.Read()).Append(EventsInMemory);

        // A run's number settles ties, since each run holds later rows than the one before.
        var heads = new PriorityQueue<IEnumerator<LifecycleEvent>, PlacedEvent>(Order);
        foreach (var (number, run) in runs.Index())
        {
            EnqueueNextOf(run.GetEnumerator(), number);
        }

        while (heads.TryDequeue(out var run, out var head))
        {
            yield return head.Event;
            EnqueueNextOf(run, head.Place);
        }

        void EnqueueNextOf(IEnumerator<LifecycleEvent> run, long number)
        {
            if (run.MoveNext())
            {
                heads.Enqueue(run, new(run.Current, number));
            }
        }
    }

    public void Dispose()
    {
        foreach (var run in _runs)
        {
            run.Dispose();
        }
    }

    private static int Compare(PlacedEvent a, PlacedEvent b)
    {
        var bySubject = string.CompareOrdinal(a.Event.Subject, b.Event.Subject);
        if (bySubject != 0)
        {
            return bySubject;
        }

        var byTime = a.Event.Time!.Value.UtcTicks.CompareTo(b.Event.Time!.Value.UtcTicks);
        if (byTime != 0)
        {
            return byTime;
        }

        return a.Place.CompareTo(b.Place);
    }

    private static int SizeInMemory(LifecycleEvent e)
    {
        var characters = e.Subject.Length + e.Type.Length + (e.Id?.Length ?? 0) + (e.Source?.Length ?? 0);
        return BytesPerEvent + (sizeof(char) * characters) + e.Data.Utf8.Length;
    }

    /// <summary>Moves what is in memory to a new run on disk.</summary>
    private void Spill()
    {
        _inMemory.Sort(Order);
        var run = new RunFile();
        _runs.Add(run);
        run.Write(EventsInMemory);
        _inMemory.Clear();
        _bytesInMemory = 0;
    }

    /// <summary>An event, with the number that orders it among those of the same lifecycle and time.</summary>
    private readonly record struct PlacedEvent(LifecycleEvent Event, long Place);
}
