using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;

namespace Lifecycle.Tests;

public sealed class AzureContractTests(SharedAzurite shared) : StoreContract, IClassFixture<SharedAzurite>
{
    private readonly string _prefix = $"t{Guid.NewGuid():N}";
    private readonly AzureRequests _requests = new();
    private Azurite _azurite;

    protected override long? RoundTrips => _requests.Count;

    protected override (int Read, int Stay, int Move) ExpectedRoundTrips => (1, 1, 3);

    public override async ValueTask InitializeAsync() => _azurite = await shared.GetAsync();

    protected override void Configure(LifecyclesBuilder lifecycles) => lifecycles.UseAzureStorage(_requests.Client(_azurite.ConnectionString), _prefix);
}

/// <summary>One emulator for a class. A test starts it, since a fixture cannot skip.</summary>
public sealed class SharedAzurite : IAsyncDisposable
{
    private Task<Azurite> _azurite;

    public ValueTask DisposeAsync() => _azurite is { IsCompletedSuccessfully: true } ? _azurite.Result.DisposeAsync() : default;

    internal Task<Azurite> GetAsync() => _azurite ??= Azurite.StartAsync();
}

/// <summary>A gate in a table client's HTTP pipeline, at which a test counts, holds and fails requests. Each is one billed transaction.</summary>
internal sealed class AzureRequests : HttpPipelinePolicy
{
    private int _count;

    public int Count => _count;

    /// <summary>Is given each request and the means to send it.</summary>
    public Func<Azure.Core.Request, Func<Task>, Task> Around { get; set; }

    public TableServiceClient Client(string connectionString)
    {
        var options = new TableClientOptions { Retry = { MaxRetries = 0 } };
        options.AddPolicy(this, HttpPipelinePosition.PerRetry);
        return new(connectionString, options);
    }

    public override async ValueTask ProcessAsync(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline)
    {
        Interlocked.Increment(ref _count);
        await (Around ?? ((_, send) => send()))(message.Request, () => ProcessNextAsync(message, pipeline).AsTask());
    }

    public override void Process(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline) => throw new NotSupportedException("The store must not block a thread.");
}
