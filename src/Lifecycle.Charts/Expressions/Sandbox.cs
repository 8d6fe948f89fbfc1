using System.Globalization;
using System.Text.RegularExpressions;
using Jint;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Lifecycle.Charts.Expressions.Metering;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// Makes the JavaScript engines in which expressions run: with no way to .NET, a clock or randomness, and with limits.
/// Each evaluation gets a new one, so nothing can be carried to the next.
/// </summary>
internal static class Sandbox
{
    public const int MaxStatements = 10_000;
    public const int MaxRecursion = 64;
    public const int MaxMemoryBytes = MaxMemoryMebibytes << 20;

    private const int MaxMemoryMebibytes = 16;
    private const int MaxArrayLength = 1 << 20;
    private const int MaxMessageLength = 300;

    // These read the clock, depend on the garbage collector or the machine,
    // or take memory faster than it can be counted.
    private static readonly string[] Withheld =
    [
        "Temporal", "Intl", "WeakRef", "FinalizationRegistry", "Atomics",
        "SharedArrayBuffer", "ArrayBuffer", "DataView", "ShadowRealm",
        "Int8Array", "Uint8Array", "Uint8ClampedArray", "Int16Array", "Uint16Array", "Int32Array", "Uint32Array",
        "Float16Array", "Float32Array", "Float64Array", "BigInt64Array", "BigUint64Array",
    ];

    private static readonly Options LiveSettings = Configure(Allowance.Live);
    private static readonly Options ReplaySettings = Configure(Allowance.Replay);

    public static Engine Create() => Create(Allowance.Live, reach: null);

    /// <param name="allowance">Sets its limits.</param>
    /// <param name="reach">That of its expression, if it is known. What that cannot see need not be hidden.</param>
    public static Engine Create(Allowance allowance, Reach? reach)
    {
        var engine = new Engine(ReferenceEquals(allowance, Allowance.Live) ? LiveSettings : ReplaySettings);
        foreach (var name in Withheld)
        {
            if (reach?.MaySee(name) != false)
            {
                engine.Global.RemoveOwnProperty(name);
            }
        }

        if (reach?.MaySee("Math") != false)
        {
            ForbidRandom(engine);
        }

        return engine;
    }

    public static bool IsLimit(Exception error) =>
        error is StatementsCountOverflowException or RecursionDepthOverflowException or MemoryLimitExceededException
            or RegexMatchTimeoutException or OutOfMemoryException or OutOfBudgetException;

    public static string Explain(Exception error) => error switch
    {
        StatementsCountOverflowException => $"it ran past the limit of {MaxStatements} statements",
        RecursionDepthOverflowException => $"it ran past the limit of {MaxRecursion} nested calls",
        MemoryLimitExceededException or OutOfMemoryException => OutOfBudgetException.PastMemory(MaxMemoryMebibytes),
        RegexMatchTimeoutException match => OutOfBudgetException.PastMatchTime(Durations.Format(match.MatchTimeout)),
        _ => Text.Printable(Text.Shorten(error.Message.TrimEnd('.'), MaxMessageLength)),
    };

    private static void ForbidRandom(Engine engine)
    {
        var math = engine.Global.Get("Math").AsObject();
        math.Set("random", new ClrFunction(engine, "random", (_, _) => throw Impure("Math.random()")));
    }

    private static InvalidOperationException Impure(string what) =>
        new($"{what} is not available, since a replay must decide the same way");

    private static Options Configure(Allowance allowance)
    {
        var options = new Options
        {
            Strict = true,
            Culture = CultureInfo.InvariantCulture,
            TimeZone = TimeZoneInfo.Utc,
            TimeSystem = new NoClock(),
            AgentCanSuspend = false,
        };
        options.MaxStatements(MaxStatements);
        options.LimitRecursion(MaxRecursion);
        options.LimitMemory(MaxMemoryBytes * allowance.MemoryFactor);
        options.Constraint(() => new Meter());
        options.DisableStringCompilation();
        options.Constraints.MaxArraySize = MaxArrayLength;
        options.Constraints.RegexTimeout = allowance.MatchTime;
        options.Constraints.StackOverflowGuard = true;
        options.Json.MaxParseDepth = JsonData.MaxDepth + 1;
        return options;
    }

    /// <summary>Dates can be read and compared, but "now" is not known.</summary>
    private sealed class NoClock() : DefaultTimeSystem(TimeZoneInfo.Utc, CultureInfo.InvariantCulture)
    {
        public override DateTimeOffset GetUtcNow() => throw Impure("The current time");
    }
}
