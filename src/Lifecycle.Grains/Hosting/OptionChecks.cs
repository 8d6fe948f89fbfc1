using System.ComponentModel.DataAnnotations;
using Lifecycle.Core.Values;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Hosting;

/// <summary>Checks options against the ranges on their properties.</summary>
internal sealed class OptionChecks : IValidateOptions<LifecycleOptions>
{
    public static IEnumerable<string> Problems(object options)
    {
        List<ValidationResult> problems = [];
        Validator.TryValidateObject(options, new(options), problems, validateAllProperties: true);
        return problems.Select(problem => $"{options.GetType().Name}: {problem.ErrorMessage}");
    }

    public static void Require(object options)
    {
        if (string.Join(" ", Problems(options)) is { Length: > 0 } problems)
        {
            throw new ArgumentException(problems);
        }
    }

    public ValidateOptionsResult Validate(string? name, LifecycleOptions options) =>
        Problems(options).Concat(Problems(options.Limits))
            .Concat(options.GracePeriods.Where(grace => grace.Value < TimeSpan.Zero || grace.Value > TimeSpan.FromDays(30)).Select(grace => $"The grace period of {Text.Quote(grace.Key)} must be from 0 to 30 days."))
            .Concat(options.Retention.Where(kept => kept.Value is null or { Age: null, Entries: null } or { Age.Ticks: <= 0 } or { Entries: <= 0 })
                .Select(kept => $"The retention of {Text.Quote(kept.Key)} needs an Age or a number of Entries, above zero."))
            .ToList() is [_, ..] problems ? ValidateOptionsResult.Fail(problems) : ValidateOptionsResult.Success;
}
