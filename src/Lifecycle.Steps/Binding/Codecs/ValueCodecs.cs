using System.Collections.Concurrent;
using System.Reflection;
using System.Text.Json.Serialization;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Journals;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>Finds the codecs for machines' modes, events and commands, with one host's converters.</summary>
internal sealed class ValueCodecs
{
    private readonly ConcurrentDictionary<(Type Value, Assembly Machine, Purpose Purpose), object> _codecs = new();
    private readonly JsonConverter[] _converters;

    private ValueCodecs(Edition edition, JsonConverter[] converters)
    {
        Edition = edition;
        _converters = converters;
    }

    /// <summary>Those of a host with no converters.</summary>
    public static ValueCodecs Default { get; } = new(Edition.Latest, []);

    /// <summary>Those that wrote the journals of <see cref="Edition.First"/>.</summary>
    public static ValueCodecs First { get; } = new(Edition.First, []);

    public Edition Edition { get; }

    public static ValueCodecs With(IEnumerable<JsonConverter> converters)
    {
        JsonConverter[] all = [.. converters];
        if (Array.Exists(all, converter => converter is null))
        {
            throw new ArgumentException("A JSON converter cannot be null.");
        }

        return all is [] ? Default : new(Edition.Latest, all);
    }

    /// <summary>The codec for modes or commands.</summary>
    /// <param name="machine">
    /// The machine's class. Derived records are looked for in its assembly and in their base's.
    /// </param>
    public IValueCodec<T> For<T>(Type machine)
        where T : notnull => Find<T>(machine, Purpose.Stored);

    /// <summary>The codec for events, whose data must hold every constructor parameter that has no default.</summary>
    /// <inheritdoc cref="For"/>
    public IValueCodec<T> ForEvents<T>(Type machine)
        where T : notnull => Find<T>(machine, Purpose.Events);

    /// <summary>The format for the parts of a type that are users' own.</summary>
    public ValueFormat FormatFor(Type type, Type machine, Purpose purpose)
    {
        if (Edition == Edition.First)
        {
            return new FirstFormat(isForEvents: purpose == Purpose.Events);
        }

        var assemblies = type.GenericTypeArguments.Append(type).Append(machine).Select(one => one.Assembly);
        return new CheckedFormat(new(purpose, _converters, assemblies.Where(one => one != typeof(object).Assembly)));
    }

    private IValueCodec<T> Find<T>(Type machine, Purpose purpose)
        where T : notnull
    {
        var key = (typeof(T), machine.Assembly, purpose);
        if (!_codecs.TryGetValue(key, out var codec))
        {
            codec = _codecs.GetOrAdd(key, Create<T>(machine, purpose));
        }

        return (IValueCodec<T>)codec;
    }

    private IValueCodec<T> Create<T>(Type machine, Purpose purpose)
        where T : notnull
    {
        if (typeof(T).IsEnum)
        {
            return new EnumCodec<T>();
        }

        if (typeof(T).IsPrimitive || typeof(T) == typeof(string))
        {
            return new SimpleCodec<T>();
        }

        var format = FormatFor(typeof(T), machine, purpose);
        return default(T) is ICoded<T> coded ? coded.CodecWith(format) : new RecordCodec<T>(machine.Assembly, format);
    }
}
