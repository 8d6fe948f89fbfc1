using System.Text.Json;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http.Features;

namespace Lifecycle.Web.Routes;

/// <summary>Writes journal entries as a stream of server-sent events.</summary>
internal static class ServerSentEvents
{
    public const string ContentType = "text/event-stream";

    private const string EmptyComment = ":\n\n";

    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(15);

    /// <summary>Writes until the entries or the call end.</summary>
    /// <param name="call">The call to answer.</param>
    /// <param name="opening">Lines to add to the first message.</param>
    /// <param name="entries">The entries.</param>
    /// <param name="linesBefore">Gives the lines that go before an entry's data.</param>
    public static async Task StreamAsync(
        Call call,
        string opening,
        IAsyncEnumerable<JournalEntry> entries,
        Func<JournalEntry, string> linesBefore)
    {
        var response = call.Http.Response;
        await OpenAsync(call, opening);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(call.Ended);
        await using var reader = entries.GetAsyncEnumerator(stop.Token);
        var next = reader.MoveNextAsync().AsTask();
        try
        {
            while (true)
            {
                var nextOrTimeout = ((Task)next).WaitAsync(KeepAlive, CancellationToken.None);
                await nextOrTimeout.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!next.IsCompleted)
                {
                    await response.WriteAsync(EmptyComment, call.Ended);
                    continue;
                }

                var hasEntry = await next;
                if (!hasEntry)
                {
                    return;
                }

                var before = linesBefore(reader.Current);
                var json = JsonSerializer.Serialize(EntryBody.Of(reader.Current), Wire.Json);
                await response.WriteAsync($"{before}data: {json}\n\n", call.Ended);
                next = reader.MoveNextAsync().AsTask();
            }
        }
        finally
        {
            // An enumerator cannot be disposed of while it is moving.
            await stop.CancelAsync();
            await ((Task)next).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static Task OpenAsync(Call call, string opening)
    {
        var response = call.Http.Response;
        response.ContentType = ContentType;
        response.Headers["X-Accel-Buffering"] = "no";
        if (call.Http.Features.Get<IHttpResponseBodyFeature>() is { } body)
        {
            body.DisableBuffering();
        }

        return response.WriteAsync($"retry: 1000\n{opening}\n", call.Ended);
    }
}
