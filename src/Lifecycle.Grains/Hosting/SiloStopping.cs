namespace Lifecycle.Grains.Hosting;

/// <summary>Tells connectors and wake-up shards that the silo is stopping.</summary>
internal sealed class SiloStopping : IDisposable
{
    private readonly CancellationTokenSource _source = new();

    public SiloStopping() => Token = _source.Token;

    public CancellationToken Token { get; }

    public Task SignalAsync() => _source.CancelAsync();

    public void Dispose() => _source.Dispose();
}
