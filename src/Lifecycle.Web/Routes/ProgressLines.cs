using System.Text.Json;
using System.Threading.Channels;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>
/// Answers with a line of JSON for each report of progress.
/// It keeps only the latest, so that a slow reader does not slow the work.
/// </summary>
internal sealed class ProgressLines<T>(Call call) : IProgress<T>
{
    private readonly Channel<T> _latest =
        Channel.CreateBounded<T>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest });

    public void Report(T value) => _latest.Writer.TryWrite(value);

    /// <summary>Writes until the work ends, and gives its result.</summary>
    public async Task<TResult> FollowAsync<TResult>(Task<TResult> work, Func<T, object> describe)
    {
        _ = work.ContinueWith(_ => _latest.Writer.Complete(), TaskScheduler.Default);
        await foreach (var latest in _latest.Reader.ReadAllAsync(call.Ended))
        {
            await WriteAsync(describe(latest));
        }

        return await work;
    }

    public Task WriteAsync(object line)
    {
        if (!call.Http.Response.HasStarted)
        {
            call.Http.Response.ContentType = Wire.JsonLines;
        }

        return call.Http.Response.WriteAsync(JsonSerializer.Serialize(line, Wire.Json) + "\n", call.Ended);
    }
}
