using System.Globalization;
using Jint;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Lifecycle.Charts.Reading;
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
    public const int MaxMemoryBytes = 16 << 20;

    // These read the clock, depend on the garbage collector or the machine, or take memory faster than it can be counted.
    private static readonly string[] Withheld =
    [
        "Temporal", "Intl", "WeakRef", "FinalizationRegistry", "Atomics", "SharedArrayBuffer", "ArrayBuffer", "DataView", "ShadowRealm",
        "Int8Array", "Uint8Array", "Uint8ClampedArray", "Int16Array", "Uint16Array", "Int32Array", "Uint32Array",
        "Float16Array", "Float32Array", "Float64Array", "BigInt64Array", "BigUint64Array",
    ];

    private static readonly Options Settings = Configure();

    public static Engine Create()
    {
        var engine = new Engine(Settings);
        foreach (var name in Withheld)
        {
            engine.Global.RemoveOwnProperty(name);
        }

        engine.Global.Get("Math").AsObject().Set("random", new ClrFunction(engine, "random", (_, _) => throw Impure("Math.random()")));

        // Jint counts memory between statements, and this one call could take gigabytes before that.
        var strings = engine.Global.Get("String").AsObject().Get("prototype").AsObject();
        var repeat = strings.Get("repeat");
        strings.Set("repeat", new ClrFunction(engine, "repeat", (text, arguments) =>
            TypeConverter.ToString(text) is var part && TypeConverter.ToNumber(arguments.At(0)) is var count && part.Length * count * sizeof(char) > MaxMemoryBytes
                ? throw new MemoryLimitExceededException("The text would be too long.")
                : repeat.Call(part, [count])));
        return engine;
    }

    public static bool IsLimit(Exception error) =>
        error is StatementsCountOverflowException or RecursionDepthOverflowException or MemoryLimitExceededException
            or System.Text.RegularExpressions.RegexMatchTimeoutException or OutOfMemoryException;

    public static string Explain(Exception error) => error switch
    {
        StatementsCountOverflowException => $"it ran past the limit of {MaxStatements} statements",
        RecursionDepthOverflowException => $"it ran past the limit of {MaxRecursion} nested calls",
        MemoryLimitExceededException or OutOfMemoryException => $"it ran past the limit of {MaxMemoryBytes >> 20} MiB of memory",
        System.Text.RegularExpressions.RegexMatchTimeoutException => "a regular expression in it ran past the limit of 1s",
        _ => Text.Printable(Text.Shorten(error.Message.TrimEnd('.'), 300)),
    };

    private static InvalidOperationException Impure(string what) => new($"{what} is not available, since a replay must decide the same way");

    private static Options Configure()
    {
        var options = new Options { Strict = true, Culture = CultureInfo.InvariantCulture, TimeZone = TimeZoneInfo.Utc, TimeSystem = new NoClock(), AgentCanSuspend = false };
        options.MaxStatements(MaxStatements).LimitRecursion(MaxRecursion).LimitMemory(MaxMemoryBytes).DisableStringCompilation();
        options.Constraints.MaxArraySize = 1 << 20;
        options.Constraints.RegexTimeout = TimeSpan.FromSeconds(1);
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
