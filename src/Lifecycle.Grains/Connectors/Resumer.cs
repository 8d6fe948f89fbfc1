using System.Threading.Channels;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Support;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Calls for the commands that wait in the store for one connector. Their lifecycles have no wake time, so an outage
/// costs one probe at a time however many they are. Each that gets through widens the window by one, and each that does
/// not halves it.
/// </summary>
internal sealed class Resumer(string connector, ConnectorServices services, ILifecycleIndex index)
{
    private const int MaxWindow = 1_024;
    private const int PageSize = 256;
    private const int CallsPerSlot = 2;
    private const long IdleMilliseconds = 5_000;
    private static readonly TimeSpan Rest = TimeSpan.FromMilliseconds(500);

    private readonly Channel<(string Key, bool GotThrough)> _ended = Channel.CreateUnbounded<(string, bool)>();
    private readonly HashSet<string> _onTheirWay = [];
    private readonly Queue<string> _next = [];
    private readonly Dictionary<string, string?> _cursors = [];
    private readonly LogThrottle _warnings = new();
    private int _window = 1;
    private long _alertUntil;
    private long _nextLook;

    /// <summary>
    /// Has it look often for a while. Otherwise it looks every few seconds, in case an alert was lost.
    /// </summary>
    public void Alert() => Volatile.Write(ref _alertUntil, Environment.TickCount64 + IdleMilliseconds);

    public async Task RunAsync(CancellationToken stop)
    {
        Task anyEnded = _ended.Reader.WaitToReadAsync(stop).AsTask();
        while (true)
        {
            await FillAsync(Math.Min(WindowLimit(), _window));
            await anyEnded.WaitAsync(Rest, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (anyEnded.IsCompleted)
            {
                var anyGotThrough = Collect();
                await Task.Delay(anyGotThrough ? TimeSpan.Zero : Rest, stop);
                anyEnded = _ended.Reader.WaitToReadAsync(stop).AsTask();
            }
            else
            {
                // A slow or hanging call must not keep the next from being tried.
                _window = Math.Min(MaxWindow, _onTheirWay.Count + 1);
            }

            stop.ThrowIfCancellationRequested();
        }
    }

    /// <summary>
    /// The most calls that are worth having on their way, which is none while the connector is stopped.
    /// </summary>
    private int WindowLimit()
    {
        if (services.Host.Find(connector)?.Run is not { } run)
        {
            return 0;
        }

        return Math.Min(MaxWindow, CallsPerSlot * run.Options.MaxConcurrency * services.Roster.CountOf(connector));
    }

    /// <summary>Takes note of the calls that have ended. Returns whether any got through.</summary>
    private bool Collect()
    {
        var any = false;
        while (_ended.Reader.TryRead(out var call))
        {
            _onTheirWay.Remove(call.Key);
            _window = call.GotThrough ? Math.Min(MaxWindow, _window + 1) : Math.Max(1, _window / 2);
            any |= call.GotThrough;
        }

        return any;
    }

    private bool IsTimeToLook() =>
        Environment.TickCount64 < Volatile.Read(ref _alertUntil) || Environment.TickCount64 >= _nextLook;

    /// <summary>Calls lifecycles until so many calls are on their way, or none waits.</summary>
    private async Task FillAsync(int window)
    {
        if (_onTheirWay.Count < window && _next.Count == 0 && IsTimeToLook())
        {
            _nextLook = Environment.TickCount64 + IdleMilliseconds;
            await LookAsync();
        }

        while (_onTheirWay.Count < window && _next.TryDequeue(out var key))
        {
            Alert();
            var isNew = _onTheirWay.Add(key);
            if (isNew)
            {
                ResumeAsync(key).Ignore();
            }
        }
    }

    /// <summary>
    /// Reads the next page of each machine, going round and round, so that every lifecycle gets to be the probe.
    /// </summary>
    private async Task LookAsync()
    {
        try
        {
            foreach (var machine in services.Machines.All)
            {
                if (machine.FindRoute(connector) is not null)
                {
                    await QueueNextPageAsync(machine.Name);
                }
            }
        }
        catch (Exception error)
        {
            if (!services.Stopping.IsCancellationRequested && _warnings.Allows())
            {
                services.Log.TendingFailed(Text.Printable(error.Message));
            }
        }
    }

    private async Task QueueNextPageAsync(string machine)
    {
        var mark = IndexMarks.Waiting(connector);
        var after = _cursors.GetValueOrDefault(machine);
        var page = await index.ListAsync(machine, mark, since: long.MaxValue, after, PageSize);
        _cursors[machine] = page.Next;
        var keys = page.Items.Select(item => new LifecycleKey(machine, item.Subject).ToString());
        foreach (var key in keys.Except(_onTheirWay))
        {
            _next.Enqueue(key);
        }
    }

    private async Task ResumeAsync(string key)
    {
        var gotThrough = false;
        try
        {
            gotThrough = await services.Client.Cluster.Lifecycle(key).Resume(connector);
        }
        finally
        {
            _ended.Writer.TryWrite((key, gotThrough));
        }
    }
}
