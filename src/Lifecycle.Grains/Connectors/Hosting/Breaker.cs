using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// Opens when attempts fail for several lifecycles in a row, and then lets one through each second until any succeeds.
/// First attempts and retries are counted apart, so that devices which keep failing do not shut out the healthy ones.
/// </summary>
internal sealed class Breaker(int breakAfter, TimeProvider clock)
{
    // A command's first retries go while first attempts do, since one failure says little of its lifecycle.
    private const int EarlyRetries = 2;

    private static readonly TimeSpan ProbeEvery = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly Circuit _firstAttempts = new();
    private readonly Circuit _retries = new();

    public bool IsOpen => IsTripped(_firstAttempts) || IsTripped(_retries);

    /// <param name="attempts">How many have failed for the command.</param>
    public bool Admits(int attempts)
    {
        lock (_gate)
        {
            var circuit = attempts > 0 ? _retries : _firstAttempts;
            if (!IsTripped(_firstAttempts) && (attempts <= EarlyRetries || !IsTripped(_retries)))
            {
                return true;
            }

            var now = clock.GetUtcNow();
            if (now < circuit.NextProbe)
            {
                return false;
            }

            circuit.NextProbe = now + ProbeEvery;
            return true;
        }
    }

    public void Succeeded()
    {
        lock (_gate)
        {
            _firstAttempts.Failing.Clear();
            _retries.Failing.Clear();
        }
    }

    /// <param name="lifecycle">Whose attempt it was.</param>
    /// <param name="isRetry">Whether an earlier one had failed.</param>
    /// <param name="retryAfter">The wait that the connector asked for, which is that lifecycle's alone.</param>
    public void Failed(LifecycleKey lifecycle, bool isRetry, TimeSpan retryAfter)
    {
        // Whatever names a wait is there to answer, and may take the next lifecycle's command.
        // Retries count all the same, so that a receiver which turns everybody away is spared them.
        if (retryAfter > TimeSpan.Zero && !isRetry)
        {
            return;
        }

        lock (_gate)
        {
            var circuit = isRetry ? _retries : _firstAttempts;
            if (circuit.Failing.Count < breakAfter)
            {
                circuit.Failing.Add(lifecycle);
            }

            circuit.NextProbe = clock.GetUtcNow() + ProbeEvery;
        }
    }

    private bool IsTripped(Circuit circuit) => breakAfter > 0 && circuit.Failing.Count >= breakAfter;

    private sealed class Circuit
    {
        public HashSet<LifecycleKey> Failing { get; } = [];

        public DateTimeOffset NextProbe { get; set; }
    }
}
