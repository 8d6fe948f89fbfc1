using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Lifecycle;

/// <summary>Finds the codec for a machine's modes, events or commands from their type alone.</summary>
internal static class ValueCodecs<T>
    where T : notnull
{
    private static readonly ConcurrentDictionary<(Assembly, bool), IValueCodec<T>> Cache = new();

    /// <param name="machine">The machine's class. Derived records are looked for in its assembly and in <typeparamref name="T"/>'s.</param>
    /// <param name="strict">Whether data must hold every constructor parameter that has no default, as an event from outside must.</param>
    public static IValueCodec<T> For(Type machine, bool strict = false) =>
        Cache.GetOrAdd((machine.Assembly, strict), static key =>
            default(T) is ICoded<T> coded ? coded.Codec
            : typeof(T).IsEnum ? new EnumCodec()
            : typeof(T).IsPrimitive || typeof(T) == typeof(string) ? new SimpleCodec()
            : new RecordCodec(key.Item1, key.Item2));

    /// <summary>Looks names up exactly, and then in any case where that is unambiguous, so that <c>start</c> reaches <c>Start</c>.</summary>
    private sealed class NameTable<TCase>(IReadOnlyList<(string Name, TCase Case)> cases)
    {
        private readonly FrozenDictionary<string, TCase> _exact = cases.ToFrozenDictionary(c => c.Name, c => c.Case);
        private readonly FrozenDictionary<string, TCase> _anyCase = cases.GroupBy(c => c.Name, StringComparer.OrdinalIgnoreCase)
            .Where(group => group.Count() == 1)
            .ToFrozenDictionary(group => group.Key, group => group.First().Case, StringComparer.OrdinalIgnoreCase);

        public IReadOnlyList<string> Names { get; } = [.. cases.Select(c => c.Name)];

        public bool TryFind(string name, out TCase found) => _exact.TryGetValue(name, out found!) || _anyCase.TryGetValue(name, out found!);
    }

    private sealed class EnumCodec : IValueCodec<T>
    {
        private static readonly bool IsFlags = typeof(T).IsDefined(typeof(FlagsAttribute));

        private readonly NameTable<T> _members = new([.. Enum.GetNames(typeof(T)).Select(name => (name, (T)Enum.Parse(typeof(T), name)))]);

        public IReadOnlyList<string> KnownNames => _members.Names;

        public Value Encode(T value) => new(Names<T>.Of(value));

        public bool TryDecode(Value value, out T decoded)
        {
            if (_members.TryFind(value.Name, out decoded))
            {
                return true;
            }

            object? combined = null;
            var found = IsFlags && Enum.TryParse(typeof(T), value.Name, ignoreCase: true, out combined);
            decoded = found ? (T)combined! : default!;
            return found;
        }
    }

    private sealed class SimpleCodec : IValueCodec<T>
    {
        public IReadOnlyList<string>? KnownNames => null;

        public Value Encode(T value) => new(Names<T>.Of(value));

        public bool TryDecode(Value value, out T decoded)
        {
            try
            {
                decoded = (T)Convert.ChangeType(value.Name, typeof(T), CultureInfo.InvariantCulture);
                return true;
            }
            catch (Exception error) when (error is FormatException or OverflowException)
            {
                decoded = default!;
                return false;
            }
        }
    }

    private sealed class RecordCodec : IValueCodec<T>
    {
        private readonly NameTable<Type> _types;
        private readonly JsonSerializerOptions _reading;

        public RecordCodec(Assembly machine, bool strict)
        {
            var types = new[] { typeof(T).Assembly, machine }.Distinct().SelectMany(assembly => assembly.GetTypes())
                .Where(type => type.IsAssignableTo(typeof(T)) && !type.IsAbstract && !type.ContainsGenericParameters)
                .Union(typeof(T).IsAbstract ? [] : [typeof(T)])
                .ToList();
            if (types.GroupBy(type => type.Name).FirstOrDefault(group => group.Count() > 1) is { } clash)
            {
                throw new ArgumentException(
                    $"{string.Join(" and ", clash.Select(type => type.FullName))} would both be stored as \"{clash.Key}\". Rename one of them.");
            }

            _types = new([.. types.Select(type => (type.Name, type))]);
            _reading = strict ? Strict() : ValueJson.Options;
        }

        public IReadOnlyList<string> KnownNames => _types.Names;

        public Type TypeOf(string name) => _types.TryFind(name, out var type) ? type : typeof(T);

        public Value Encode(T value)
        {
            var json = JsonSerializer.SerializeToUtf8Bytes(value, value.GetType(), ValueJson.Options);
            return new(value.GetType().Name, json.AsSpan().SequenceEqual("{}"u8) ? default : JsonData.Trusted(json));
        }

        public bool TryDecode(Value value, out T decoded)
        {
            var found = _types.TryFind(value.Name, out var type);
            decoded = found ? (T)JsonSerializer.Deserialize(value.Data.IsEmpty ? "{}"u8 : value.Data.Utf8, type, _reading)! : default!;
            return found;
        }

        private static JsonSerializerOptions Strict() => new(ValueJson.Options)
        {
            RespectNullableAnnotations = true,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(type =>
            {
                foreach (var property in type.Properties.Where(p => p.AssociatedParameter is { HasDefaultValue: false, IsNullable: false, IsMemberInitializer: false }))
                {
                    property.IsRequired = true;
                }
            }),
        };
    }
}
