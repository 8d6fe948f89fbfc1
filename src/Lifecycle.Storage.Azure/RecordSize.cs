using System.Globalization;
using Microsoft.Extensions.Options;

namespace Lifecycle.Storage.Azure;

/// <summary>Refuses limits under which a lifecycle's record could outgrow a row.</summary>
internal sealed class RecordSize : IValidateOptions<LifecycleOptions>
{
    /// <summary>What the stock provider puts in a row, less the <see cref="Envelope"/>.</summary>
    public const int Max = 983_015;

    public static void MakeRoom(LifecycleLimits limits) => StoredRecords.MakeRoom(limits, Max);

    public ValidateOptionsResult Validate(string? name, LifecycleOptions options)
    {
        var limits = options.Limits;
        var largest = StoredRecords.LargestBytes(limits);
        if (options.Role == SiloRole.Read || largest <= Max)
        {
            return ValidateOptionsResult.Success;
        }

        return ValidateOptionsResult.Fail(string.Create(
            CultureInfo.InvariantCulture,
            $"These limits allow a record of {largest} bytes, and Azure Table Storage holds {Max}. "
            + $"Lower MaxDataBytes ({limits.MaxDataBytes}), MaxDeadlines ({limits.MaxDeadlines}), "
            + $"MaxSources ({limits.MaxSources}) or MaxIdBytes ({limits.MaxIdBytes}), or use PostgreSQL."));
    }
}
