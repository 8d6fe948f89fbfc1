namespace Lifecycle.Tests;

/// <summary>One emulator for a class. A test starts it, since a fixture cannot skip.</summary>
public sealed class SharedAzurite : IAsyncDisposable
{
    private Task<Azurite> _azurite;

    public ValueTask DisposeAsync() => _azurite is { IsCompletedSuccessfully: true } ? _azurite.Result.DisposeAsync() : default;

    internal Task<Azurite> GetAsync() => _azurite ??= Azurite.StartAsync();
}
