using System.Globalization;
using System.Text.RegularExpressions;
using Jint;
using Jint.Native;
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
    public const int MaxMemoryBytes = MaxMemoryMebibytes << 20;

    private const int MaxMemoryMebibytes = 16;
    private const int MaxArrayLength = 1 << 20;
    private const int MaxRegexSeconds = 1;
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

    private static readonly Options Settings = Configure();

    public static Engine Create()
    {
        var engine = new Engine(Settings);
        foreach (var name in Withheld)
        {
            engine.Global.RemoveOwnProperty(name);
        }

        ForbidRandom(engine);
        LimitRepeat(engine);
        return engine;
    }

    public static bool IsLimit(Exception error) =>
        error is StatementsCountOverflowException or RecursionDepthOverflowException or MemoryLimitExceededException
            or RegexMatchTimeoutException or OutOfMemoryException;

    public static string Explain(Exception error) => error switch
    {
        StatementsCountOverflowException => $"it ran past the limit of {MaxStatements} statements",
        RecursionDepthOverflowException => $"it ran past the limit of {MaxRecursion} nested calls",
        MemoryLimitExceededException or OutOfMemoryException =>
            $"it ran past the limit of {MaxMemoryMebibytes} MiB of memory",
        RegexMatchTimeoutException => $"a regular expression in it ran past the limit of {MaxRegexSeconds}s",
        _ => Text.Printable(Text.Shorten(error.Message.TrimEnd('.'), MaxMessageLength)),
    };

    private static void ForbidRandom(Engine engine)
    {
        var math = engine.Global.Get("Math").AsObject();
        math.Set("random", new ClrFunction(engine, "random", (_, _) => throw Impure("Math.random()")));
    }

    /// <summary>Jint counts memory between statements, and this one call could take gigabytes before that.</summary>
    private static void LimitRepeat(Engine engine)
    {
        var strings = engine.Global.Get("String").AsObject().Get("prototype").AsObject();
        var repeat = strings.Get("repeat");
        var limited = new ClrFunction(engine, "repeat", (text, arguments) => Repeat(repeat, text, arguments));
        strings.Set("repeat", limited);
    }

    private static JsValue Repeat(JsValue builtInRepeat, JsValue text, JsValue[] arguments)
    {
        var part = TypeConverter.ToString(text);
        var count = TypeConverter.ToNumber(arguments.At(0));
        if (part.Length * count * sizeof(char) > MaxMemoryBytes)
        {
            throw new MemoryLimitExceededException("The text would be too long.");
        }

        return builtInRepeat.Call(part, [count]);
    }

    private static InvalidOperationException Impure(string what) =>
        new($"{what} is not available, since a replay must decide the same way");

    private static Options Configure()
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
        options.LimitMemory(MaxMemoryBytes);
        options.DisableStringCompilation();
        options.Constraints.MaxArraySize = MaxArrayLength;
        options.Constraints.RegexTimeout = TimeSpan.FromSeconds(MaxRegexSeconds);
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
