using CsCheck;

namespace Lifecycle.Tests;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases at every run. A failure is shrunk, and prints the seed that repeats it.</summary>
    public static void Check<T>(this Gen<T> generator, Action<T> property, int cases = 300)
    {
        var random = new PCG(1, 20260105);
        for (var i = 0; i < cases; i++)
        {
            var seed = random.ToString();
            try
            {
                property(generator.Generate(random, null, out _));
            }
            catch (Exception)
            {
                generator.Sample(property, seed: seed, iter: 2_000, threads: 1);
                throw;
            }
        }
    }
}
