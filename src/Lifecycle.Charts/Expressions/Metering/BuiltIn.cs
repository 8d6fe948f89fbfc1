using Jint;
using Jint.Native;
using Jint.Native.Function;
using Jint.Native.Object;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>
/// A function of JavaScript's own that could run or allocate out of all proportion to its arguments. Jint looks at its
/// limits between statements and at every 10,000th element, which is too late for these.
/// </summary>
/// <param name="Owner">The path to the object that has it.</param>
/// <param name="Name">Its name, or for a regular expression its symbol's.</param>
/// <param name="Before">Refuses a call that would cost too much, or gives it arguments that are metered.</param>
internal sealed record BuiltIn(string Owner, string Name, Action<BuiltInCall> Before)
{
    private const string Arrays = "Array.prototype";
    private const string Strings = "String.prototype";
    private const string Patterns = "RegExp.prototype";

    public static BuiltIn[] All { get; } =
    [
        .. Of(Strings, "repeat", TextCosts.Repeat),
        .. Of(Strings, "padStart padEnd", TextCosts.Pad),
        .. Of(Strings, "normalize localeCompare", TextCosts.Normalize),
        .. Of(Strings, "match matchAll search", call => RegexCosts.RequireCompilable(call[0])),
        .. Of(Strings, "concat", TextCosts.Concat),
        .. Of(Strings, "includes indexOf lastIndexOf split", TextCosts.Search),
        .. Of(Strings, "replace", TextCosts.ReplaceFirst),
        .. Of(Strings, "replaceAll", TextCosts.ReplaceAll),
        .. Of("String", "raw", ArrayCosts.Raw),
        .. Of(Patterns, "match matchAll", RegexCosts.Match),
        .. Of(Patterns, "split", RegexCosts.Split),
        .. Of(Patterns, "replace", RegexCosts.Replace),
        .. Of(Arrays, "join toLocaleString", ArrayCosts.Join),
        .. Of(Arrays, "fill", ArrayCosts.Fill),
        .. Of(Arrays, "flat", ArrayCosts.Flat),
        .. Of(Arrays, "concat", ArrayCosts.Concat),
        .. Of(Arrays, "sort toSorted", ArrayCosts.Sort),
        .. Of(Arrays, "includes indexOf lastIndexOf", ArrayCosts.Search),
        .. Of(Arrays, "every some filter map flatMap forEach reduce reduceRight", Callbacks.MeterFirst),
        .. Of(Arrays, "find findIndex findLast findLastIndex", Callbacks.MeterFirst),
        .. Of("Iterator.prototype", "every some filter map flatMap forEach reduce find", Callbacks.MeterFirst),
        .. Of("Iterator.prototype", "drop", call => Sizes.RequireRoom(TypeConverter.ToNumber(call[0]) * Sizes.Element)),
        .. Of("Map.prototype", "set", _ => { }),
        .. Of("Set.prototype", "add", _ => { }),
        .. Of("Map.prototype", "forEach", Callbacks.MeterFirst),
        .. Of("Set.prototype", "forEach", Callbacks.MeterFirst),
        .. Of("Array", "from fromAsync", Callbacks.MeterSecond),
        .. Of("Object", "groupBy", Callbacks.MeterSecond),
        .. Of("Map", "groupBy", Callbacks.MeterSecond),
        .. Of("BigInt", "asIntN asUintN", BigIntCosts.Truncate),
        .. Of("globalThis", "BigInt", call => BigIntCosts.RequireReadable(call[0])),
        .. Of("JSON", "parse", Callbacks.MeterSecond),
        .. Of("JSON", "stringify", JsonCosts.Stringify),
    ];

    private static readonly Dictionary<string, BuiltIn[]> ByName = All
        .Select(one => one.Name)
        .Distinct()
        .ToDictionary(name => name, name => Array.FindAll(All, one => one.IsReachedBy([name])));

    private string[] Path { get; } = Owner.Split('.');

    /// <summary>Those that a property's name leads to, or null if it is none of theirs.</summary>
    public static BuiltIn[]? Named(string name) => ByName.GetValueOrDefault(name);

    /// <summary>Whether an expression that has these names in it may call it.</summary>
    public bool IsReachedBy(ICollection<string> names) => Name switch
    {
        // Any array that is taken as text is joined.
        "join" => true,
        "replace" => names.Contains(Name) || names.Contains("replaceAll"),
        _ => names.Contains(Name),
    };

    /// <summary>Puts the metered function in its place in an engine.</summary>
    public void Install(Engine engine, Budget budget)
    {
        JsValue owner = engine.Global;
        foreach (var part in Path)
        {
            owner = owner.Get(part);
        }

        var key = Owner == Patterns ? engine.Global.Get("Symbol").Get(Name) : Name;
        if (owner.Get(key) is not Function original)
        {
            return;
        }

        var length = (int)original.Get("length").AsNumber();
        var metered = new ClrFunction(
            engine, Name, (self, arguments) => Call(new(original, self, [.. arguments], budget)), length);
        owner.AsObject().Set(key, metered);
        if (original.Get("prototype") is ObjectInstance prototype)
        {
            StandIn(metered, original, prototype);
        }
    }

    /// <summary>A function such as <c>BigInt</c> has members too, and its values point back at it.</summary>
    private static void StandIn(Function metered, Function original, ObjectInstance prototype)
    {
        foreach (var (name, member) in original.GetOwnProperties())
        {
            metered.DefineOwnProperty(name, member);
        }

        prototype.Set("constructor", metered);
    }

    private static IEnumerable<BuiltIn> Of(string owner, string names, Action<BuiltInCall> before) =>
        names.Split(' ').Select(name => new BuiltIn(owner, name, before));

    private JsValue Call(BuiltInCall call)
    {
        call.Budget.Check();
        Before(call);
        return BigIntCosts.Small(call.Original.Call(call.This, call.Arguments));
    }
}
