using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>
/// An event for a <see cref="FlagMachine"/>. By name and JSON it is <c>add</c>, <c>remove</c> or <c>set</c>,
/// with the data <c>{ "flags": [...], "data": ... }</c>.
/// </summary>
public readonly struct FlagEvent : INamed, ICoded<FlagEvent>
{
    internal const string AddType = "add";
    internal const string RemoveType = "remove";
    internal const string SetType = "set";

    private FlagEvent(string type, string[] flags, JsonData data)
    {
        Type = type;
        Flags = flags;
        Data = data;
    }

    /// <summary>Whether it is <c>add</c>, <c>remove</c> or <c>set</c>.</summary>
    public string Type { get; }

    /// <summary>The flags that it asks for.</summary>
    public IReadOnlyList<string> Flags { get; }

    /// <summary>What guards see, and what the commands that it causes carry.</summary>
    public JsonData Data { get; init; }

    string INamed.Name => Type;

    IValueCodec<FlagEvent> ICoded<FlagEvent>.CodecWith(ValueFormat format) => new Codec();

    /// <summary>Activates flags, and keeps the others.</summary>
    public static FlagEvent Add(params IEnumerable<string> flags) => new(AddType, [.. flags], default);

    /// <summary>Deactivates flags.</summary>
    public static FlagEvent Remove(params IEnumerable<string> flags) => new(RemoveType, [.. flags], default);

    /// <summary>Activates flags, and deactivates all others.</summary>
    public static FlagEvent Set(params IEnumerable<string> flags) => new(SetType, [.. flags], default);

    /// <summary>Activates <see cref="FlagMachine.Error"/>, with a message as its data.</summary>
    public static FlagEvent Error(string message) =>
        Add(FlagMachine.Error) with { Data = JsonData.From(new { message }) };

    /// <summary>The type and the flags.</summary>
    public override string ToString() => $"{Type} {string.Join(", ", Flags ?? [])}";

    private sealed class Codec : IValueCodec<FlagEvent>
    {
        public IReadOnlyList<string> KnownNames { get; } = [AddType, RemoveType, SetType];

        public Value Encode(FlagEvent value)
        {
            if (value.Data.IsEmpty)
            {
                return new(value.Type, JsonData.From(new { value.Flags }));
            }

            return new(value.Type, JsonData.From(new { value.Flags, value.Data }));
        }

        public bool TryDecode(Value value, Fit fit, out FlagEvent decoded)
        {
            if (!KnownNames.Contains(value.Name))
            {
                decoded = default;
                return false;
            }

            var body = value.Data.As<Body>();
            if (body is not { Flags: { } flags } || flags.Contains(null))
            {
                throw new JsonException("It needs \"flags\": a list of names.");
            }

            decoded = new(value.Name, flags!, body.Data);
            return true;
        }

        private sealed record Body(string?[]? Flags, JsonData Data);
    }
}
