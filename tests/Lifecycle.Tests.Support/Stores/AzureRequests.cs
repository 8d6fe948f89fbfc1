using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Data.Tables;

namespace Lifecycle.Tests;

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
