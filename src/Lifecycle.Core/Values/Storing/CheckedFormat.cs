using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>Lets nothing change in silence: neither a value on its way to storage, nor data on its way back.</summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class CheckedFormat(Contracts contracts) : ValueFormat
{
    private readonly PlainTypes _plain = new(contracts);

    public override JsonData Write(object? value, Type type)
    {
        try
        {
            var json = Serialize(value, type);
            if (!_plain.AreSureOf(type, json))
            {
                RequireWhole(value, json, type);
            }

            return JsonData.Trusted(json);
        }
        catch (Exception error) when (error is not UnstorableException)
        {
            throw Unstorable(type, CauseOf(error, value, type));
        }
    }

    public override object? Read(ReadOnlySpan<byte> json, Type type, Fit fit)
    {
        if (fit == Fit.Unchecked)
        {
            return Deserialize(json, type);
        }

        var check = new FitCheck(contracts, fit);
        object? value;
        byte[] again;
        try
        {
            value = Deserialize(json, type);
            again = Serialize(value, type);
        }
        catch (Exception error)
        {
            throw new JsonException(check.MisfitOf(json, [], type) ?? Remedies.Describe(error), error);
        }

        if (json.SequenceEqual(again))
        {
            return value;
        }

        if (check.MisfitOf(json, again, type) is { } misfit)
        {
            throw new JsonException(misfit);
        }

        if (check.Initialized is [_, ..] members)
        {
            var secondReading = Serialize(Deserialize(json, type), type);
            if (!secondReading.SequenceEqual(again))
            {
                throw new JsonException($"It lacks {string.Join(", ", members)}, and gets another default each time.");
            }
        }

        return value;
    }

    public override IEnumerable<string> FaultsOf(Type type) => new TypeFaults(contracts).Of(type);

    private static UnstorableException Unstorable(Type type, string cause) =>
        new($"{TypeFields.NameOf(type)} cannot be stored. {cause}");

    private byte[] Serialize(object? value, Type type) =>
        JsonSerializer.SerializeToUtf8Bytes(value, type, contracts.Options);

    private object? Deserialize(ReadOnlySpan<byte> json, Type type) =>
        JsonSerializer.Deserialize(json, type, contracts.Options);

    private string CauseOf(Exception error, object? value, Type type)
    {
        if (error is NotSupportedException && FaultsOf(type).FirstOrDefault() is { } fault)
        {
            return fault;
        }

        return new FailingMember(contracts).Explain(value, type) ?? Remedies.ForError(error);
    }

    private byte[] SerializeCopy(object? copy, Type type)
    {
        try
        {
            return Serialize(copy, type);
        }
        catch (Exception error)
        {
            throw Unstorable(type, $"It is not whole when it is read back. {CauseOf(error, copy, type)}");
        }
    }

    private void RequireWhole(object? value, byte[] json, Type type)
    {
        var copy = Deserialize(json, type);

        // Writing has run the value's getters, which may have filled caches. The copy gets the same chance.
        var again = SerializeCopy(copy, type);
        if (Contents.ChangeIn(value, copy, contracts.HasConverter) is { } change)
        {
            throw Unstorable(type, Remedies.ForChange(change, type, contracts));
        }

        if (json.SequenceEqual(again))
        {
            return;
        }

        // What is taken now must not hold its lifecycle after a restart.
        if (new FitCheck(contracts, Fit.Stored).MisfitOf(json, again, type) is { } misfit)
        {
            throw Unstorable(type, $"{misfit} Mark what is computed from unstored state [JsonIgnore].");
        }
    }
}
