using System.Text;
using System.Text.Json;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Charts.Expressions;

/// <summary>Brings JSON into one engine.</summary>
/// <param name="engine">The engine.</param>
/// <param name="keepsDigits">Whether a whole number that a double would round comes in as a BigInt.</param>
internal sealed class ScriptData(Engine engine, bool keepsDigits)
{
    public bool MayHaveLongNumbers { get; private set; }

    public JsValue ParseObject(JsonData data) => data.IsEmpty ? new JsObject(engine) : Parse(data);

    public JsValue Parse(JsonData data)
    {
        if (data.IsEmpty)
        {
            return JsValue.Undefined;
        }

        if (!keepsDigits || !LongNumbers.AreIn(data.Utf8))
        {
            return new JsonParser(engine).Parse(data.ToString());
        }

        ExpectLongNumbers();
        return Convert(data.ToElement());
    }

    /// <summary>Has the engine's JSON write a BigInt as its digits, and read such digits as one.</summary>
    public void ExpectLongNumbers()
    {
        if (MayHaveLongNumbers)
        {
            return;
        }

        MayHaveLongNumbers = true;
        var json = engine.Global.Get("JSON").AsObject();
        var rawJson = json.Get("rawJSON");
        var parse = json.Get("parse");
        var bigInts = engine.Global.Get("BigInt").AsObject().Get("prototype").AsObject();
        var toJson = new ClrFunction(engine, "toJSON", (number, _) => rawJson.Call(TypeConverter.ToString(number)));
        bigInts.Set("toJSON", toJson);
        json.Set("parse", new ClrFunction(engine, "parse", (_, arguments) => ParseText(parse, arguments)));
    }

    private JsValue ParseText(JsValue parse, JsValue[] arguments)
    {
        // The engine's own goes first, so that text which is not JSON fails as it always does.
        var parsed = parse.Call(arguments);
        var text = TypeConverter.ToString(arguments.At(0));
        var hasReviver = arguments.Length > 1;
        if (hasReviver || !LongNumbers.AreIn(Encoding.UTF8.GetBytes(text)))
        {
            return parsed;
        }

        return Convert(JsonElement.Parse(text));
    }

    private JsValue Convert(JsonElement element)
    {
        switch (element.ValueKind)
        {
            case JsonValueKind.Object:
                var members = new JsObject(engine);
                foreach (var member in element.EnumerateObject())
                {
                    members.CreateDataProperty(member.Name, Convert(member.Value));
                }

                return members;
            case JsonValueKind.Array:
                return new JsArray(engine, [.. element.EnumerateArray().Select(Convert)]);
            case JsonValueKind.Number when LongNumbers.ExactOf(element.GetRawText()) is { } exact:
                return new JsBigInt(exact);
            default:
                return new JsonParser(engine).Parse(element.GetRawText());
        }
    }
}
