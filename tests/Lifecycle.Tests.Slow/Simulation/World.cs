namespace Lifecycle.Tests.Simulation;

/// <summary>The one source of time, order and chance in a run. Everything runs on the caller's thread.</summary>
internal sealed class World
{
    private const int MaxSteps = 2_000_000;

    private static readonly long Start = new ManualClock().GetUtcNow().UtcTicks;

    private readonly PriorityQueue<Action, (long Time, long Order)> _queue = new();
    private readonly Random _random;
    private readonly double[] _rates;
    private long _scheduled;

    public World(int seed)
    {
        (_random, HoldsCommands) = (new(seed), seed % 4 == 2);
        _rates = Array.ConvertAll(Enum.GetValues<Fault>(), _ => Pick(0, 0.01, 0.03, 0.1));
    }

    public long Now { get; private set; } = Start;

    /// <summary>Whether connectors are at times stopped or broken, so that commands wait with no wake time.</summary>
    public bool HoldsCommands { get; }

    public bool IsCalm { get; set; }

    public HashSet<Fault> Seen { get; } = [];

    public List<(long Milliseconds, string What)> Trace { get; } = [];

    /// <summary>The first broken promise. It is kept and not thrown, since the product would catch it.</summary>
    public string Violation { get; private set; }

    public int Between(int least, int most) => _random.Next(least, most + 1);

    public T Pick<T>(params ReadOnlySpan<T> choices) => choices[_random.Next(choices.Length)];

    public bool OneIn(int times) => _random.Next(times) == 0;

    public bool Tempts(Fault fault, double weight = 1) => !IsCalm && _random.NextDouble() < _rates[(int)fault] * weight;

    public bool Strikes(Fault fault, string where, double weight = 1) => Tempts(fault, weight) && Saw(fault, where);

    public bool Saw(Fault fault, string where)
    {
        Seen.Add(fault);
        Note($"{where}: {fault}");
        return true;
    }

    public void Note(string what) => Trace.Add(((Now - Start) / TimeSpan.TicksPerMillisecond, what));

    public bool Require(bool holds, int promise, string where, string otherwise)
    {
        Violation ??= holds ? null : $"Promise {promise} is broken at {where}: {otherwise}";
        return holds;
    }

    public void At(long time, Action action) => _queue.Enqueue(action, (Math.Max(time, Now), _scheduled++));

    public void After(int milliseconds, Action action) => At(Now + (milliseconds * TimeSpan.TicksPerMillisecond), action);

    public Task Delay(int milliseconds)
    {
        var passed = new TaskCompletionSource();
        After(milliseconds, passed.SetResult);
        return passed.Task;
    }

    /// <summary>Runs a story, with all that it sets off, to its end or to the first violation.</summary>
    public void Run(Func<Task> story)
    {
        var (outer, ended) = (SynchronizationContext.Current, false);
        new SimProcess(this, "world", mortal: false).Spawn(async () =>
        {
            await story();
            ended = true;
        });
        try
        {
            while (!ended && Violation is null)
            {
                if (_scheduled > MaxSteps || !_queue.TryDequeue(out var action, out var when))
                {
                    Violation = $"The run stalled, or took more than {MaxSteps} steps.";
                    return;
                }

                Now = when.Time;
                action();
            }
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(outer);
        }
    }

    public void Threw(Exception error) => Violation ??= $"Nothing expected {error}";
}
