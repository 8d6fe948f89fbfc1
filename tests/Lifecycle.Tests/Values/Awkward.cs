#nullable enable
#pragma warning disable CA1051 // Public fields are among the shapes under test.

using System.Text.Json.Serialization;

namespace Lifecycle.Tests.Awkward;

// Types as people write them, which System.Text.Json alone does not bring back whole.
public record Pay(int Cents);

public sealed record CardPay(int Cents, string Card) : Pay(Cents);

public abstract record Tariff
{
    public sealed record Flat(int Cents) : Tariff;

    public sealed record Tiered(IReadOnlyList<Tariff> Tiers) : Tariff;
}

public interface IPlace;

public sealed record Depot(string Name) : IPlace;

public readonly record struct Point(double X, double Y) : IPlace;

public abstract record Maybe<T>;

public sealed record Just<T>(T Value) : Maybe<T>;

public sealed record Order(Pay First, List<Pay> Later);

public readonly struct SecretMoney(int cents)
{
    public override string ToString() => $"{cents} cents";
}

public sealed record Ticket(int Number)
{
    internal int Priority { get; init; }
}

public sealed class Meter
{
    public int Watts { get; private set; }

    public static Meter Of(int watts) => new() { Watts = watts };
}

public readonly struct Money(int cents)
{
    public int Cents { get; } = cents;
}

public readonly struct Weight
{
    private readonly int _grams;

    public Weight(int grams) => _grams = grams;

    public int Grams => _grams;
}

public sealed class Basket
{
    public List<string> Items { get; } = [];
}

public readonly struct Serial(long number)
{
    public readonly long Number = number;
}

public sealed class Span2
{
    public Span2(int length)
        : this(0, length)
    {
    }

    public Span2(int from, int to) => (From, To) = (from, to);

    public int From { get; }

    public int To { get; }
}

public sealed class Doubler(int amount)
{
    public int Amount { get; } = amount * 2;
}

public sealed class Colour
{
    private Colour(string name) => Name = name;

    public static Colour Red { get; } = new("red");

    public string Name { get; }
}

public sealed class Tags : List<string>
{
    public string Owner { get; set; } = "";
}

public sealed record Session(int Number, [property: JsonIgnore] string Scratch);

public sealed record Labelled(int Number)
{
    private string? _label;

    public string Label => _label ??= $"no. {Number}";
}

public sealed class Directory2(IReadOnlyList<string> names)
{
    public IReadOnlyList<string> Names { get; } = names;

    public HashSet<string> Lookup { get; } = new(names, StringComparer.OrdinalIgnoreCase);

    public IReadOnlySet<string> Known { get; } = names.ToHashSet();
}
