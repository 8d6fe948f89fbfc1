using System.ComponentModel.DataAnnotations;
using Lifecycle.Core.Values;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Hosting;

/// <summary>Checks options against the ranges on their properties.</summary>
internal sealed class OptionChecks : IValidateOptions<LifecycleOptions>
{
    private static readonly TimeSpan MaxGracePeriod = TimeSpan.FromDays(30);

    public static IEnumerable<string> Problems(object options)
    {
        List<ValidationResult> problems = [];
        Validator.TryValidateObject(options, new(options), problems, validateAllProperties: true);
        return problems.Select(problem => $"{options.GetType().Name}: {problem.ErrorMessage}");
    }

    public static void Require(object options)
    {
        var problems = string.Join(" ", Problems(options));
        if (problems.Length > 0)
        {
            throw new ArgumentException(problems);
        }
    }

    public ValidateOptionsResult Validate(string? name, LifecycleOptions options)
    {
        List<string> problems = [.. Problems(options), .. Problems(options.Limits)];
        foreach (var (machine, period) in options.GracePeriods)
        {
            if (period < TimeSpan.Zero || period > MaxGracePeriod)
            {
                problems.Add($"The grace period of {Text.Quote(machine)} must be from 0 to 30 days.");
            }
        }

        foreach (var (machine, retention) in options.Retention)
        {
            if (!IsValid(retention))
            {
                problems.Add(
                    $"The retention of {Text.Quote(machine)} needs an Age or a number of Entries, above zero.");
            }
        }

        return problems.Count == 0 ? ValidateOptionsResult.Success : ValidateOptionsResult.Fail(problems);
    }

    private static bool IsValid(Retention? retention)
    {
        if (retention is null or { Age: null, Entries: null })
        {
            return false;
        }

        return retention is { Age: null or { Ticks: > 0 }, Entries: null or > 0 };
    }
}
