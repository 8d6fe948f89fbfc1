using System.Buffers;
using System.Globalization;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;

namespace Lifecycle.Web.Routes;

/// <summary>
/// One request, as a handler reads and answers it.
/// What is wrong with it is thrown as a <see cref="LifecycleException"/>.
/// </summary>
internal sealed class Call(HttpContext http, LifecycleClient client, Admission admission, CancellationToken ended)
    : IDisposable
{
    private const int DefaultPageSize = 100;

    // For a body that does not declare its length.
    private const int FirstBufferBytes = 4_096;
    private const int BufferGrowth = 4;

    private byte[]? _body;
    private long _bytesCounted;
    private int _eventsCounted;

    public HttpContext Http => http;

    public LifecycleClient Client => client;

    public LifecycleApiOptions Options => admission.Options;

    /// <summary>Cancelled when the caller goes, and for a watch also when the server stops.</summary>
    public CancellationToken Ended => ended;

    public Fleet Fleet => client.Fleet(Path("machine"));

    public int Limit => (int)Math.Min(Number("limit") ?? DefaultPageSize, Fleet.MaxPageSize);

    public static long ParseWhole(string name, string text)
    {
        if (!long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            throw Problems.Invalid($"\"{name}\" must be a whole number from 0, not {Text.Quote(text)}.");
        }

        return number;
    }

    public static JournalPosition ParsePosition(string name, string text)
    {
        if (!JournalPosition.TryParse(text, out var position))
        {
            throw Problems.Invalid(
                $"\"{name}\" must be a whole number from 0, or a position that the API gave, not {Text.Quote(text)}.");
        }

        return position;
    }

    public JournalPosition? Position(string name) => Query(name) is { } text ? ParsePosition(name, text) : null;

    /// <summary>A part of the path, by its name in the route.</summary>
    public string Path(string name)
    {
        var part = PathParts.Read(http, name);
        return name == "id" ? PathParts.Id(part, Query(PathParts.Subject.Name)) : part;
    }

    public string? Query(string name) => http.Request.Query[name] switch
    {
        [] or [""] => null,
        [var value] => value,
        _ => throw Problems.Invalid($"\"{name}\" is given more than once."),
    };

    public long? Number(string name) => Query(name) is { } text ? ParseWhole(name, text) : null;

    public TimeSpan? Duration(string name)
    {
        if (Query(name) is not { } text)
        {
            return null;
        }

        if (!Durations.TryParse(text, out var duration))
        {
            throw Problems.Invalid(
                $"\"{name}\" must be a duration such as {Durations.Examples}, not {Text.Quote(text)}.");
        }

        return duration;
    }

    /// <summary>The whole body, which counts against the server's budget of bytes until the request ends.</summary>
    public async ValueTask<ReadOnlyMemory<byte>> BodyAsync()
    {
        // The buffer has one byte to spare, so a body that does not fill it has ended.
        var declared = http.Request.ContentLength;
        var largestSize = Options.MaxBatchBytes + 1L;
        var size = Math.Min((declared + 1) ?? FirstBufferBytes, largestSize);
        var length = 0;
        while (true)
        {
            CheckBodySize(declared, length);
            Grow((int)size, keep: length);
            var room = _body.AsMemory(length..(int)size);
            length += await http.Request.Body.ReadAtLeastAsync(room, room.Length, throwOnEndOfStream: false, ended);
            if (length < size)
            {
                return _body.AsMemory(0, length);
            }

            size = Math.Min(BufferGrowth * size, largestSize);
        }
    }

    /// <summary>Returns a refusal if the server has all the events that it can take, or else null.</summary>
    public Refusal? CheckRoomForEvents() => admission.Events.HasRoom() ? null : admission.Events.Full;

    /// <summary>Counts events against the server's budget until the request ends.</summary>
    public void CountEvents(int events)
    {
        _eventsCounted = events;
        admission.Events.Take(events);
    }

    /// <summary>The page that is asked for, of a short list that is in order of name.</summary>
    public PageBody<T> PageOf<T>(IEnumerable<T> all, Func<T, string> nameOf)
    {
        var after = Query("after");
        var limit = Limit;
        if (limit < 1)
        {
            throw Problems.Invalid("\"limit\" is at least 1.");
        }

        var rest = all.Where(item => string.CompareOrdinal(nameOf(item), after) > 0).ToList();
        var next = rest.Count > limit ? nameOf(rest[limit - 1]) : null;
        return new([.. rest.Take(limit)], next);
    }

    public Task AnswerAsync<T>(T body) => http.Response.WriteAsJsonAsync(body, Wire.Json, ended);

    public Task RefuseAsync(ProblemBody problem) => Problems.WriteAsync(http.Response, problem);

    public void Dispose()
    {
        admission.Bytes.Return(_bytesCounted);
        admission.Events.Return(_eventsCounted);
        if (_body is not null)
        {
            ArrayPool<byte>.Shared.Return(_body);
        }
    }

    private void CheckBodySize(long? declared, int readSoFar)
    {
        var bytes = declared ?? readSoFar;
        if (bytes > Options.MaxBatchBytes)
        {
            var what = declared is null ? "The body's size in bytes, so far," : "The body's size in bytes";
            throw new LifecycleException(
                LifecycleLimits.TooLarge(what, bytes, nameof(Options.MaxBatchBytes), Options.MaxBatchBytes));
        }
    }

    private void Grow(int size, int keep)
    {
        // The last byte only shows whether there is more, so it is not counted.
        var counted = size - 1;
        if (!admission.Bytes.TryTake(counted - _bytesCounted))
        {
            throw new LifecycleException(admission.Bytes.Full);
        }

        _bytesCounted = counted;
        var larger = ArrayPool<byte>.Shared.Rent(size);
        if (_body is not null)
        {
            _body.AsSpan(0, keep).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_body);
        }

        _body = larger;
    }
}
