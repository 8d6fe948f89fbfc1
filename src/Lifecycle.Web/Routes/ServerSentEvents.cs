using System.Text.Json;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Http.Features;

namespace Lifecycle.Web.Routes;

/// <summary>Writes a stream of server-sent events.</summary>
internal static class ServerSentEvents
{
    public const string ContentType = "text/event-stream";

    private const string EmptyComment = ":\n\n";

    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(15);

    public static string Id(JournalPosition position) => $"id: {position}\n";

    /// <summary>The end of a message that is an entry.</summary>
    public static string Entry(JournalEntry entry) => Data(EntryBody.Of(entry));

    /// <summary>The end of a message that says that entries are missing.</summary>
    public static string Gap(JournalGap? gap) =>
        "event: gap\n" + Data(new GapBody(gap is { } reason ? JournalJson.Word(reason) : null));

    /// <summary>Writes until the items or the call end.</summary>
    /// <param name="call">The call to answer.</param>
    /// <param name="opening">Lines to add to the first message.</param>
    /// <param name="items">What to tell of.</param>
    /// <param name="messagesOf">Gives the whole messages for an item.</param>
    public static async Task StreamAsync<T>(
        Call call,
        string opening,
        IAsyncEnumerable<T> items,
        Func<T, string> messagesOf)
    {
        var response = call.Http.Response;
        await OpenAsync(call, opening);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(call.Ended);
        await using var reader = items.GetAsyncEnumerator(stop.Token);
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

                var hasItem = await next;
                if (!hasItem)
                {
                    return;
                }

                await response.WriteAsync(messagesOf(reader.Current), call.Ended);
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

    private static string Data<T>(T body) => $"data: {JsonSerializer.Serialize(body, Wire.Json)}\n\n";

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
