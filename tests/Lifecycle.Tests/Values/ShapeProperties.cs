using CsCheck;

namespace Lifecycle.Tests;

/// <summary>Types of many shapes, made by nesting holders and collections around simple values.</summary>
public sealed class ShapeProperties(ITestOutputHelper output)
{
    private const int Shapes = 1_000;
    private const int ValuesOfEach = 4;

    [Fact]
    public void No_value_is_accepted_and_then_differs_and_no_common_one_is_refused()
    {
        HashSet<Type> types = [];
        var (accepted, refused) = (0, 0);

        Gen.Select(Gen.Int, Gen.Int[0, 3], Gen.Bool).Check(
            drawn =>
            {
                var (seed, depth, asEvent) = drawn;
                var random = new Random(seed);
                var shape = Shape.Draw(random, depth);
                types.Add(shape.Type);
                for (var i = 0; i < ValuesOfEach; i++)
                {
                    if (shape.RoundTrip(random, asEvent) is var (given, back))
                    {
                        Assert.True(given == back, $"{shape.Type}: {given} came back as {back}");
                        accepted++;
                    }
                    else
                    {
                        refused++;
                    }
                }
            },
            Shapes);

        output.WriteLine($"{types.Count} types; {accepted} values accepted and {refused} refused.");
        Assert.InRange(accepted, Shapes, int.MaxValue);
        Assert.InRange(refused, Shapes, int.MaxValue);
    }
}
