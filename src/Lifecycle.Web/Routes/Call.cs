using System.Buffers;
using System.Globalization;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Http.Features;

namespace Lifecycle.Web.Routes;

/// <summary>One request, as a handler reads and answers it. What is wrong with it is thrown as a <see cref="LifecycleException"/>.</summary>
internal sealed class Call(HttpContext http, LifecycleClient client, Admission admission, CancellationToken ended) : IDisposable
{
    private byte[]? _body;
    private long _bytesHeld;
    private int _eventsHeld;

    public HttpContext Http => http;

    public LifecycleClient Client => client;

    public LifecycleApiOptions Options => admission.Options;

    /// <summary>Cancelled when the caller goes, and for a watch also when the server stops.</summary>
    public CancellationToken Ended => ended;

    public Fleet Fleet => client.Fleet(Path("machine"));

    public int Limit => (int)Math.Min(Number("limit") ?? 100, Fleet.MaxPageSize);

    /// <summary>A part of the path, from the request as it was sent. Routing leaves <c>%2F</c> encoded but decodes <c>%25</c>, which confuses the two.</summary>
    public string Path(string name)
    {
        var pattern = ((RouteEndpoint)http.GetEndpoint()!).RoutePattern.RawText!.TrimEnd('/').Split('/');
        var sent = http.Features.Get<IHttpRequestFeature>()?.RawTarget?.Split('?')[0].TrimEnd('/').Split('/') ?? [];
        var fromEnd = pattern.Length - Array.IndexOf(pattern, $"{{{name}}}");
        return fromEnd < sent.Length ? Uri.UnescapeDataString(sent[^fromEnd]) : (string)http.GetRouteValue(name)!;
    }

    public string? Query(string name) => http.Request.Query[name] switch
    {
        [] or [""] => null,
        [var value] => value,
        _ => throw Problems.Invalid($"\"{name}\" is given more than once."),
    };

    public long? Number(string name) => Whole(name, Query(name));

    public TimeSpan? Duration(string name) => Query(name) is not { } text ? null
        : Durations.TryParse(text, out var duration) ? duration
        : throw Problems.Invalid($"\"{name}\" must be a duration such as {Durations.Examples}, not {Text.Quote(text)}.");

    public static long? Whole(string name, string? text) => text is null ? null
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw Problems.Invalid($"\"{name}\" must be a whole number from 0, not {Text.Quote(text)}.");

    /// <summary>The whole body, which counts against the server's budget of bytes until the request ends.</summary>
    public async ValueTask<ReadOnlyMemory<byte>> BodyAsync()
    {
        var declared = http.Request.ContentLength;
        for (var (length, size) = (0, Math.Min(declared + 1 ?? 4_096, Options.MaxBatchBytes + 1L)); ; size = Math.Min(4 * size, Options.MaxBatchBytes + 1L))
        {
            if ((declared ?? length) > Options.MaxBatchBytes)
            {
                throw new LifecycleException(LifecycleLimits.TooLarge($"The body's size in bytes{(declared is null ? ", so far," : "")}", declared ?? length, nameof(Options.MaxBatchBytes), Options.MaxBatchBytes));
            }

            Grow((int)size, length);
            length += await http.Request.Body.ReadAtLeastAsync(_body.AsMemory(length..(int)size), (int)size - length, throwOnEndOfStream: false, ended);
            if (length < size)
            {
                return _body.AsMemory(0, length);
            }
        }
    }

    /// <summary>Answers 429 and returns true if the server has all the events that it can take.</summary>
    public async ValueTask<bool> TurnAwayAsync()
    {
        var full = !admission.Events.HasRoom();
        await (full ? Problems.WriteAsync(http.Response, Problems.Of(admission.Events.Full)) : Task.CompletedTask);
        return full;
    }

    /// <summary>Counts events against the server's budget until the request ends.</summary>
    public void Hold(int events) => admission.Events.Take(_eventsHeld = events);

    /// <summary>The page that is asked for, of a short list that is in order of name.</summary>
    public PageBody<T> PageOf<T>(IEnumerable<T> all, Func<T, string> nameOf)
    {
        var (after, limit) = (Query("after"), Limit > 0 ? Limit : throw Problems.Invalid("\"limit\" is at least 1."));
        var rest = all.Where(item => string.CompareOrdinal(nameOf(item), after) > 0).ToList();
        return new([.. rest.Take(limit)], rest.Count > limit ? nameOf(rest[limit - 1]) : null);
    }

    public Task AnswerAsync<T>(T body) => http.Response.WriteAsJsonAsync(body, Wire.Json, ended);

    public void Dispose()
    {
        admission.Bytes.Return(_bytesHeld);
        admission.Events.Return(_eventsHeld);
        if (_body is not null)
        {
            ArrayPool<byte>.Shared.Return(_body);
        }
    }

    private void Grow(int size, int keep)
    {
        // The last byte only shows whether there is more.
        _bytesHeld = admission.Bytes.TryTake(size - 1 - _bytesHeld) ? size - 1 : throw new LifecycleException(admission.Bytes.Full);
        var larger = ArrayPool<byte>.Shared.Rent(size);
        if (_body is not null)
        {
            _body.AsSpan(0, keep).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_body);
        }

        _body = larger;
    }
}
