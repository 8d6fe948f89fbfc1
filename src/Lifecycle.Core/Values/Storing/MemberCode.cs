using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// Tells from their instructions the getters and constructors that do nothing but copy. Names could mislead.
/// </summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
internal static class MemberCode
{
    private const byte Nothing = 0x00;
    private const byte LoadThis = 0x02;
    private const byte LoadThirdArgument = 0x05;
    private const byte LoadLocal = 0x06;
    private const byte StoreLocal = 0x0A;
    private const byte LoadArgument = 0x0E;
    private const byte Call = 0x28;
    private const byte Return = 0x2A;
    private const byte Jump = 0x2B;
    private const byte LoadField = 0x7B;
    private const byte StoreField = 0x7D;
    private const int TokenSize = 4;

    // The instance comes just before the first parameter, whose place is 0.
    private const int Instance = -1;

    /// <summary>The field that a member is, or that its getter returns as it is.</summary>
    public static FieldInfo? FieldOf(ICustomAttributeProvider? member)
    {
        if (member is not PropertyInfo { GetMethod: { } getter } property)
        {
            return member as FieldInfo;
        }

        // A tool that measures coverage rewrites even an automatic getter.
        if (IsAutomatic(getter))
        {
            var name = $"<{property.Name}>k__BackingField";
            return property.DeclaringType!.GetField(name, BindingFlags.Instance | BindingFlags.NonPublic);
        }

        return CodeOf(getter) switch
        {
            [LoadThis, LoadField, .. { Length: TokenSize } token, Return] => FieldAt(getter, token),
            [Nothing, LoadThis, LoadField, .. { Length: TokenSize } token, StoreLocal, Jump, 0, LoadLocal, Return] =>
                FieldAt(getter, token),
            _ => null,
        };
    }

    public static bool IsAutomatic(MethodInfo accessor) => accessor.IsDefined(typeof(CompilerGeneratedAttribute));

    /// <summary>
    /// Each field that a constructor sets, with the place of its argument, or null if it does anything else.
    /// </summary>
    public static List<(FieldInfo Field, int Place)>? CopiesOf(ConstructorInfo constructor)
    {
        if (constructor.DeclaringType == typeof(object))
        {
            return [];
        }

        // The stack holds the places of parameters, and the instance.
        List<(FieldInfo, int)> copies = [];
        List<int> stack = [];
        var code = CodeOf(constructor);
        while (true)
        {
            switch (code)
            {
                case [Return]:
                    return copies;
                case [Nothing, ..]:
                    code = code[1..];
                    break;
                case [>= LoadThis and <= LoadThirdArgument, ..]:
                    stack.Add(code[0] - LoadThis - 1);
                    code = code[1..];
                    break;
                case [LoadArgument, var number, ..]:
                    stack.Add(number - 1);
                    code = code[2..];
                    break;
                case [StoreField, ..] when stack is [Instance, var place]:
                    copies.Add((FieldAt(constructor, code[1..]), place));
                    stack.Clear();
                    code = code[(1 + TokenSize)..];
                    break;
                case [Call, ..] when stack is [Instance, ..] && CopiesOfCalled(constructor, code[1..]) is { } inherited:
                    copies.AddRange(inherited.Select(copy => (copy.Field, stack[copy.Place + 1])));
                    stack.Clear();
                    code = code[(1 + TokenSize)..];
                    break;
                default:
                    return null;
            }
        }
    }

    private static List<(FieldInfo Field, int Place)>? CopiesOfCalled(MethodBase caller, ReadOnlySpan<byte> token)
    {
        var called = caller.Module.ResolveMethod(Number(token), caller.DeclaringType!.GenericTypeArguments, null);
        return called is ConstructorInfo constructor ? CopiesOf(constructor) : null;
    }

    private static FieldInfo FieldAt(MethodBase method, ReadOnlySpan<byte> token) =>
        method.Module.ResolveField(Number(token), method.DeclaringType!.GenericTypeArguments, null)!;

    private static int Number(ReadOnlySpan<byte> token) => BinaryPrimitives.ReadInt32LittleEndian(token);

    private static ReadOnlySpan<byte> CodeOf(MethodBase method) =>
        RuntimeFeature.IsDynamicCodeSupported ? method.GetMethodBody()?.GetILAsByteArray() : null;
}
